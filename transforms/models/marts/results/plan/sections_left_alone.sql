-- One row per eligible section whose index no work of either programme lowers.
select
    section_id,
    customers,
    return_period_years,
    work_ids,
    ties,
    replacements,
    cost,
    benefit,
    1 / nullif(rate_after_per_year, 0) as return_period_after_years
from {{ source('derived', 'sections_left_alone') }}
inner join {{ ref('section_risk') }} using (section_id)
order by risk_rank
