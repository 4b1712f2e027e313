-- One row per branch of a section, of a cut group, or of a filed section as its chain is today.
{{ config(materialized='view') }}

with members as (
    select 'section' as kind, section_id as set_id, branch_id, null as customers
    from {{ source('derived', 'section_branches') }}
    where {{ setting('sections.include_spurs', 'boolean') }} or not is_spur
    union all
    select 'cut_group', cut_group_id, branch_id, customers from {{ source('derived', 'cut_groups') }}
    union
    select 'filed_section', 'filed ' || section_id, successors.branch_id, null
    from {{ source('derived', 'filed_branches') }} as filed
    inner join {{ source('derived', 'filed_heirs') }} as successors on successors.filed_branch_id = filed.branch_id
    where section_id is not null
)

select members.*, columns('^(normal|heat_wave)_rate_')
from members
inner join {{ source('derived', 'branch_rates') }} using (branch_id)
order by set_id, branch_id
