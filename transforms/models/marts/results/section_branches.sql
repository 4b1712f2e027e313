-- One row per branch in a section.
select section_id, branch_id, is_spur
from {{ source('derived', 'section_branches') }}
order by section_id, branch_id
