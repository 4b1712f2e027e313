-- One row per part of a section once the whole plan is done.
select
    section_id,
    part_id,
    branch_count,
    customers,
    rate_per_year as heat_wave_rate_per_year,
    1 / nullif(rate_per_year, 0) as return_period_years,
    is_eligible,
    is_uncarried
from {{ source('derived', 'plan_sections') }}
