-- One row per node. A traced feeder is named after its head branch, which has the feeder's final name.
select nodes.*, head.feeder_id
from {{ ref('stg_nodes') }} as nodes
left join {{ source('derived', 'node_feeders') }} as traced using (node_id)
left join {{ ref('int_branches') }} as head on head.branch_id = traced.feeder_id
order by node_id
