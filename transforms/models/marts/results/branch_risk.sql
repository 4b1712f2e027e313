-- One row per branch.
with history as (
    select branch_id as input_branch_id, round(sum(failures order by day))::bigint as failures
    from {{ ref('int_branch_failures') }}
    group by branch_id
),

combined as (
    select
        branch_id,
        branches.feeder_id,
        members.section_id,
        branches.area,
        branches.length_km,
        coalesce(rates.rate_source, 'none') as rate_source,
        rates.* exclude (branch_id, rate_source),
        coalesce(
            case when branch_id = min(branch_id) over (partition by input_branch_id) then history.failures end,
            case when {{ this_run('observation_start') }} is not null then 0 end
        ) as recorded_failures,
        case when rates.rate_source = 'fitted' then predictions.frailty end as frailty,
        branches.customers_affected,
        branches.load_affected_kw,
        rates.failure_rate_per_year * branches.customers_affected as customers_interrupted_per_year,
        input_branch_id
    from {{ ref('int_branches') }} as branches
    left join {{ source('derived', 'branch_rates') }} as rates using (branch_id)
    left join {{ source('derived', 'section_branches') }} as members using (branch_id)
    left join (
        select branch_id as input_branch_id, frailty from {{ source('derived', 'model_predictions') }}
    ) as predictions using (input_branch_id)
    left join history using (input_branch_id)
)

select
    combined.* exclude (input_branch_id),
    likelihood_lower,
    likelihood_upper,
    core_index,
    case when failure_rate_per_year is not null then
        row_number() over (
            order by
                customers_interrupted_per_year desc nulls last,
                failure_rate_per_year * load_affected_kw desc nulls last,
                failure_rate_per_year desc nulls last,
                branch_id
        )
    end as risk_rank,
    single_fault_cost_per_year,
    double_failure_cost_per_year,
    single_fault_cost_per_year + double_failure_cost_per_year + event_cost_per_year as cost_per_year,
    cost_per_failure,
    case when cost_per_year is not null then
        row_number() over (order by cost_per_year desc nulls last, branch_id)
    end as cost_rank,
    input_branch_id,
    event_cost_per_year
from combined
left join (
    from {{ source('derived', 'risk_branches') }}
    semi join (
        select branch_id from combined where failure_rate_per_year is not null
        union
        select branch_id from {{ source('derived', 'branch_hazard_risk') }}
    ) using (branch_id)
) using (branch_id)
left join {{ source('derived', 'inspection_branches') }} using (branch_id)
order by risk_rank, branch_id
