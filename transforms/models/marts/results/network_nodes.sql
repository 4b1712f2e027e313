-- One row per node.
select node_id, kind, feeder_id, customers, average_load_kw, longitude, latitude
from {{ ref('int_nodes') }}
order by node_id
