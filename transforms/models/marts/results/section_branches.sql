-- One row per branch in a section.
select * from {{ source('derived', 'section_branches') }}
order by section_id, branch_id
