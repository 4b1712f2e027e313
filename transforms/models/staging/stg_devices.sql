-- One row per listed device.
select device_id, branch_id, node_id, kind, coalesce(remote, false) as remote
from {{ source('raw', 'devices') }}
