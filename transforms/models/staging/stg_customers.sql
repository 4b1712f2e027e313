-- One row per meter or group of customers.
select node_id, coalesce("count", 1) as customers, average_load_kw
from {{ source('raw', 'customers') }}
