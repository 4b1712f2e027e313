-- One row per device on a branch end. With no closed device listed, every end has a disconnector.
-- The devices and the remote control of built works count before the GIS shows them.
with ends as (
    select branch_id, from_node as node_id from {{ ref('stg_branches') }} where from_node is not null
    union
    select branch_id, to_node from {{ ref('stg_branches') }} where to_node is not null
),

built as (
    select * from {{ source('derived', 'built_works') }}
),

tie_ends as (
    select work_id, unnest([from_node, to_node]) as node_id from built where kind = 'new_tie'
),

devices as (
    select device_id, branch_id, node_id, kind, remote
    from {{ ref('stg_devices') }}
    semi join ends using (branch_id, node_id)
    union all
    select branch_id || '@' || node_id, branch_id, node_id, 'disconnector', false
    from ends
    anti join {{ ref('stg_devices') }} using (branch_id, node_id)
    where not exists (from {{ ref('stg_devices') }} where not normally_open)
    union all
    select work_id, branch_id, node_id, kind, is_remote from built where kind in ('breaker', 'fuse', 'disconnector', 'sensor')
    union all
    select work_id || '@' || node_id, work_id, node_id, if(kind = 'primary', 'breaker', 'disconnector'), kind = 'primary'
    from tie_ends
    inner join {{ ref('stg_nodes') }} using (node_id)
)

select * replace (
    remote or kind in ('breaker', 'disconnector') and exists (
        from built
        where built.kind = 'remote_control' and built.node_id = devices.node_id
            and (not is_in_gis or devices.device_id not in (select device_id from {{ ref('stg_devices') }}))
    ) as remote
)
from devices
order by branch_id, node_id, kind, device_id
