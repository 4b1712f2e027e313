-- One row per section.
with sizes as (
    select
        section_id,
        count(*) filter (not is_spur) as branch_count,
        count(*) filter (is_spur) as spur_count,
        case when count(*) filter (length_km is null and not is_spur) = 0 then
            sum(length_km order by branch_id) filter (not is_spur)
        end as length_km
    from {{ ref('section_branches') }}
    inner join {{ ref('int_branches') }} using (branch_id)
    group by section_id
),

rated as (
    select
        section_id,
        sizes.branch_count,
        sizes.spur_count,
        sections.customers,
        sections.load_kw,
        sizes.length_km,
        heat_wave.rate_per_year as heat_wave_rate_per_year,
        normal.rate_per_year as normal_rate_per_year,
        1 / nullif(heat_wave.rate_per_year, 0) as return_period_years,
        1 / nullif(heat_wave.expected_rate_per_year, 0) as expected_return_period_years,
        heat_wave.chance_eligible
    from {{ source('derived', 'sections') }} as sections
    inner join sizes using (section_id)
    left join {{ source('derived', 'heat_wave_double_failures') }} as heat_wave on heat_wave.set_id = section_id
    left join {{ source('derived', 'normal_double_failures') }} as normal on normal.set_id = section_id
)

select
    * exclude (expected_return_period_years, chance_eligible),
    heat_wave_rate_per_year > 0 and return_period_years < {{ setting('sections.threshold_years', 'double') }}
        as is_eligible,
    case when coalesce(heat_wave_rate_per_year, normal_rate_per_year) is not null then
        row_number() over (order by heat_wave_rate_per_year desc nulls last, normal_rate_per_year desc nulls last, section_id)
    end as risk_rank,
    expected_return_period_years,
    chance_eligible
from rated
order by risk_rank, section_id
