-- One row per branch in a cut group.
select cut_group_id, branch_id, position
from {{ source('derived', 'cut_groups') }}
order by cut_group_id, position
