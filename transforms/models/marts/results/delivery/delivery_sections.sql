-- One row per section of the filed network. A section that built ties have split takes the index of its most
-- exposed part. If the ties cannot carry all its customers, it takes at least the index of its whole chain.
with today as (
    select filed.section_id, max(heat_wave_rate_per_year) as rate_per_year, bool_or(is_eligible) as is_eligible
    from {{ source('derived', 'filed_branches') }} as filed
    inner join {{ source('derived', 'filed_heirs') }} as successors on successors.filed_branch_id = filed.branch_id
    inner join {{ ref('section_branches') }} as members on members.branch_id = successors.branch_id and not is_spur
    inner join {{ ref('section_risk') }} as sections on sections.section_id = members.section_id
    group by filed.section_id
),

uncarried as (
    select section_id, round(sum(customers order by node_id))::bigint as uncarried_customers, any_value(rate_per_year) as rate_per_year
    from {{ source('derived', 'uncarried_nodes') }}
    left join {{ source('derived', 'heat_wave_double_failures') }} on set_id = 'filed ' || section_id
    group by section_id
),

works as (
    select section_id, count(*) as works_filed, count(*) filter (is_built) as works_built
    from {{ ref('plan_delivery') }}
    where programme = 'resilience'
    group by section_id
)

select
    section_id,
    customers,
    filed.rate_per_year as rate_filed_per_year,
    rate_after_per_year as rate_promised_per_year,
    greatest(today.rate_per_year, uncarried.rate_per_year) as rate_per_year,
    filed.is_eligible as was_eligible,
    today.is_eligible or coalesce(uncarried.rate_per_year * {{ setting('sections.threshold_years', 'double') }} > 1, false) as is_eligible,
    coalesce(works_filed, 0) as works_filed,
    coalesce(works_built, 0) as works_built,
    uncarried_customers
from {{ source('derived', 'filed_sections') }} as filed
left join today using (section_id)
left join uncarried using (section_id)
left join works using (section_id)
order by rate_filed_per_year desc, section_id
