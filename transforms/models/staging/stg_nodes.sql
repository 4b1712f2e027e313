-- One row per node, listed or derived.
select
    node_id,
    derived.kind,
    derived.customers,
    derived.average_load_kw,
    listed.failure_rate_per_year,
    listed.repair_hours,
    derived.longitude,
    derived.latitude,
    listed.value_of_lost_load_per_kwh,
    listed.voltage_kv,
    listed.peak_load_kw,
    listed.voltage_pu,
    listed.equipment_height_m,
    listed.area
from {{ source('derived', 'nodes') }} as derived
left join {{ source('raw', 'nodes') }} as listed using (node_id)
