-- Two rows per branch, with the failures a year on the others of its feeder and of its primary substation:
-- over all the observed days, and over those that the backtest may learn from.
with days as (
    select day, false as is_for_backtest from {{ ref('int_observed_days') }}
    union all
    select day, true from {{ ref('int_observed_days') }} where is_before_backtest
),

periods as (
    select is_for_backtest, nullif(count(day), 0) / 365.25 as years
    from (values (false), (true)) as both_periods(is_for_backtest)
    left join days using (is_for_backtest)
    group by is_for_backtest
),

counts as (
    select branch_id, is_for_backtest, round(sum(failures), 9) as failures
    from {{ ref('int_branch_failures') }}
    inner join days using (day)
    group by all
)

select
    branch_id,
    is_for_backtest,
    {% for scope in ['feeder', 'primary'] -%}
    case when {{ scope }}_id is not null then
        round(sum(coalesce(failures, 0)) over (partition by is_for_backtest, {{ scope }}_id) - coalesce(failures, 0), 6)
    end / years as {{ scope }}_failures_per_year{{ ',' if not loop.last }}
    {% endfor %}
from {{ ref('int_recorded_branches') }}
cross join periods
left join counts using (branch_id, is_for_backtest)
