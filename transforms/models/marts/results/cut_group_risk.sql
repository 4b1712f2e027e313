-- One row per cut group.
with groups as (
    select
        cut_group_id,
        count(*) as branch_count,
        count(distinct section_id) as section_count,
        max(customers) - min(customers) as customers
    from {{ source('derived', 'cut_groups') }}
    left join {{ ref('section_branches') }} using (branch_id)
    group by cut_group_id
)

select
    groups.*,
    heat_wave.rate_per_year as heat_wave_rate_per_year,
    heat_wave.customers_interrupted_per_year,
    normal.rate_per_year as normal_rate_per_year,
    normal.customers_interrupted_per_year as normal_customers_interrupted_per_year
from groups
left join {{ source('derived', 'heat_wave_double_failures') }} as heat_wave on heat_wave.set_id = cut_group_id
left join {{ source('derived', 'normal_double_failures') }} as normal on normal.set_id = cut_group_id
order by heat_wave.customers_interrupted_per_year desc, heat_wave_rate_per_year desc, cut_group_id
