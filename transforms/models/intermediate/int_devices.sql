-- One row per device on a branch end. With no closed device listed, every end has a disconnector.
with ends as (
    select branch_id, from_node as node_id from {{ ref('stg_branches') }} where from_node is not null
    union
    select branch_id, to_node from {{ ref('stg_branches') }} where to_node is not null
)

select device_id, branch_id, node_id, kind, remote
from {{ ref('stg_devices') }}
semi join ends using (branch_id, node_id)
union all
select branch_id || '@' || node_id, branch_id, node_id, 'disconnector', false
from ends
anti join {{ ref('stg_devices') }} using (branch_id, node_id)
where not exists (from {{ ref('stg_devices') }} where not normally_open)
