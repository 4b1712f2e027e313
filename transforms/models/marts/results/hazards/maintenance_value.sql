-- One row per action. The log's rates are those at last year's spend, and the works are valued on them.
-- To credit no fault twice, a prevented fault is priced at its feeder's cost per fault of that hazard after the works.
with hazards as (
    select distinct on (cause) cause, hazard
    from {{ ref('int_failures_by_hazard') }}
    group by cause, hazard
    order by cause, count(*) desc, hazard
),

logged as (
    select feeder_id, hazard, sum(failures order by failures) * 365.25 / (select count(*) from {{ ref('int_observed_days') }})
        as faults_per_year
    from {{ ref('int_hazard_faults') }}
    group by all
),

prices as (
    select
        feeder_id,
        hazard,
        max(cost_per_year) filter (stage = 'today') / any_value(faults_per_year) as today,
        coalesce(max(cost_per_year) filter (stage = 'after_all') / any_value(faults_per_year), today) as after_works
    from (  -- the log does not tell which cable faults the heat brought
        select stage, feeder_id, if(hazard = 'heat_waves', 'cables', hazard) as hazard,
            sum(cost_per_year order by cost_per_year) as cost_per_year
        from {{ source('derived', 'feeder_hazard_risk') }}
        group by 1, 2, 3
    )
    inner join logged using (feeder_id, hazard)
    where faults_per_year > 0
    group by all
),

prevented as (
    select
        action,
        sum(faults_prevented order by faults_prevented) as faults_prevented,
        sum(relief.faults_prevented * today order by relief.faults_prevented, today) as benefit_without_works,
        sum(relief.faults_prevented * after_works order by relief.faults_prevented, after_works) as benefit
    from {{ source('derived', 'spend_relief') }} as relief
    left join hazards using (cause)
    left join prices using (feeder_id, hazard)
    group by action
)

select action, round(sum(amount), 2) as amount, prevented.* exclude (action), benefit / nullif(sum(amount), 0) as benefit_per_cost
from {{ ref('spend_plan') }}
inner join prevented using (action)
where is_moved  -- spend that is held for lack of evidence has no benefit to set against it
    and exists (from {{ source('derived', 'risk_summary') }})
group by action, faults_prevented, benefit_without_works, benefit
order by benefit desc, action
