-- One row per work of the resilience programme.
with after as (
    select
        section_id,
        max(rate_per_year) as rate_per_year,
        max(rate_per_year) filter (not is_uncarried) as carried_rate_per_year,
        bool_or(is_uncarried) as has_uncarried,
        sum(customers) filter (is_uncarried)::bigint as uncarried_customers
    from {{ source('derived', 'plan_sections') }}
    group by section_id
),

cases as (
    select work_id, count(*) as cases
    from (select unnest(work_ids) as work_id from {{ source('derived', 'plan_cases') }})
    group by work_id
)

select
    work_id as intervention_id,
    section_id,
    kind,
    plan_year,
    cost,
    sections.customers,
    sections.heat_wave_rate_per_year as rate_before_per_year,
    after.rate_per_year as rate_after_per_year,
    benefit,
    calendar_year,
    sections.return_period_years as return_period_before_years,
    1 / nullif(after.rate_per_year, 0) as return_period_after_years,
    benefit / nullif(cost, 0) as benefit_per_cost,
    works.length_km,
    from_node,
    to_node,
    other_section_id,
    if(status = 'proposed', cases = (select count(*) from {{ source('derived', 'plan_cases') }}), null) as is_in_every_case,
    is_quoted,
    description,
    status,
    uncarried_customers,
    if(has_uncarried, 1 / nullif(carried_rate_per_year, 0), null) as return_period_carried_years,
    nullif({{ setting('plan.incentive_share_pct', 'double') }}, 0) / 100 * greatest(benefit - cost, 0) as incentive,
    hazard
from {{ ref('works') }} as works
left join {{ ref('section_risk') }} as sections using (section_id)
left join after using (section_id)
left join cases using (work_id)
where programme = 'resilience'
order by plan_year, benefit desc, intervention_id
