-- One row per branch.
select branch_id, from_node, to_node, primary_id, normally_open, installed_on, path, input_branch_id
from {{ ref('int_branches') }}
order by branch_id
