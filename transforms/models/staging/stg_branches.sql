-- One row per branch installed by the as-of date.
select
    branch_id,
    derived.from_node,
    derived.to_node,
    coalesce(listed.length_km, derived.drawn_length_km) as length_km,
    listed.feeder_id,
    listed.area,
    coalesce(listed.normally_open, false) as normally_open,
    listed.installed_on,
    listed.peak_load_pct,
    listed.failure_rate_per_year,
    listed.repair_hours,
    coalesce(listed.inspection_cost, 1) as inspection_cost,
    derived.path
from {{ source('raw', 'branches') }} as listed
inner join {{ source('derived', 'branches') }} as derived using (branch_id)
