-- One row per branch, with its likelihood and severity, and why it may not be inspected.
-- The likelihood is the one that inspections.likelihood asks for, or else the only one available.
-- For `auto` it is the winner of the backtest.
{{ config(materialized='view') }}

with likelihoods as (
    select
        'expert' as likelihood_source,
        branch_id,
        likelihood_lower,
        likelihood_upper,
        (likelihood_lower + likelihood_upper) / 2 as likelihood,
        null as cost_severity
    from (select * exclude (branch_id), branch_id as input_branch_id from {{ source('derived', 'expert_likelihood') }})
    inner join {{ ref('int_inspection_inputs') }} using (input_branch_id)
    union all
    select
        'fitted',
        branch_id,
        coalesce(rate_lower_per_year / nullif(max(rate_upper_per_year) over (), 0), 0),
        coalesce(rate_upper_per_year / nullif(max(rate_upper_per_year) over (), 0), 1),
        coalesce(failure_rate_per_year, median(failure_rate_per_year) over ()),
        coalesce(cost_per_failure, 0) / nullif(max(cost_per_failure) over (), 0)
    from {{ source('derived', 'branch_rates') }}
    left join {{ source('derived', 'risk_branches') }} using (branch_id)
),

backtest as (
    select
        case when max(value) filter (is_chosen) > max(value) filter (model = 'expert_score') then 'fitted' else 'expert' end
            as winner
    from {{ source('derived', 'model_scores') }}
    where analysis = 'failure_model' and metric = 'captured_top_10_pct_of_branches'
),

used as (
    select likelihood_source
    from likelihoods
    cross join backtest
    order by likelihood_source = coalesce(nullif({{ setting('inspections.likelihood', 'varchar') }}, 'auto'), winner) desc
    limit 1
),

to_be_replaced as (
    select unnest(branch_ids) as branch_id
    from {{ source('derived', 'work_candidates') }}
    where kind = 'replace' and plan_year is not null
),

branches as (
    select
        inputs.* replace (coalesce(cost_severity, inputs.severity) as severity),
        likelihoods.* exclude (branch_id, cost_severity),
        list_has_any({{ setting('inspections.must_inspect', 'json::varchar[]') }}, [branch_id, input_branch_id]) as must
    from {{ ref('int_inspection_inputs') }} as inputs
    inner join likelihoods using (branch_id)
    inner join used using (likelihood_source)
)

select
    *,
    likelihood * case when max(severity) over () > 0 then severity else 1 end as risk,
    case
        when must then null
        when list_has_any({{ setting('inspections.never_inspect', 'json::varchar[]') }}, [branch_id, input_branch_id])
            then 'never_inspect'
        when branch_id in (select branch_id from to_be_replaced) then 'to_be_replaced'
        when branch_id in (select branch_id from {{ ref('int_branches') }} where built_as is not null) then 'newly_laid'
        when last_inspected_on > {{ this_run('as_of') }} - to_months({{ setting('inspections.repeat_after_months', 'int') }})
            then 'recently_inspected'
        when not has_cables and {{ setting('inspections.only_with_cables', 'boolean') }} then 'no_cables'
    end as left_out
from branches
order by branch_id
