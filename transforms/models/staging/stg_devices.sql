-- One row per listed device, on the branch end where it stands.
select device_id, branch_id, node_id, kind, coalesce(remote, false) as remote, normally_open
from {{ source('derived', 'devices') }}
