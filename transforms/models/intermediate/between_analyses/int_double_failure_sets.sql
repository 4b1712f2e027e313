-- One row per branch of a section or cut group, with the rates that sections.rate_basis asks for.
{{ config(materialized='view') }}

with members as (
    select 'section' as kind, section_id as set_id, branch_id, null as customers
    from {{ source('derived', 'section_branches') }}
    where {{ setting('sections.include_spurs', 'boolean') }} or not is_spur
    union all
    select 'cut_group', cut_group_id, branch_id, customers from {{ source('derived', 'cut_groups') }}
)

select
    members.*,
    {% for weather in ['normal', 'heat_wave'] -%}
    case {{ setting('sections.rate_basis', 'varchar') }}
        when 'upper' then {{ weather }}_rate_upper_per_year
        else {{ weather }}_rate_per_year
    end as {{ weather }}_rate_per_year{{ ',' if not loop.last }}
    {% endfor %}
from members
inner join {{ source('derived', 'branch_rates') }} using (branch_id)
