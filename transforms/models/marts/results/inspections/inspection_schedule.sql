-- One row per inspection.
select branch_id, month, core_index, cost, feeder_id, area, from_node, to_node, partner_id, is_commitment
from {{ source('derived', 'inspection_schedule') }}
inner join {{ source('derived', 'inspection_branches') }} using (branch_id)
inner join {{ ref('int_inspection_inputs') }} using (branch_id)
order by month, feeder_id, branch_id
