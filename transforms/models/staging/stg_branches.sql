-- One row per branch in service at the as-of date, or per part of one that the noding split.
select
    derived.branch_id,
    derived.from_node,
    derived.to_node,
    coalesce(listed.length_km * derived.share, derived.drawn_length_km) as length_km,
    listed.feeder_id,
    listed.area,
    derived.normally_open,
    listed.installed_on,
    listed.peak_load_pct,
    listed.failure_rate_per_year * derived.share as failure_rate_per_year,
    listed.repair_hours,
    coalesce(listed.inspection_cost * derived.share, 1) as inspection_cost,
    derived.path,
    derived.input_branch_id,
    derived.share,
    listed.capacity_kw,
    listed.ampacity_a,
    listed.resistance_ohm * derived.share as resistance_ohm,
    listed.reactance_ohm * derived.share as reactance_ohm,
    listed.resistance_ohm_per_km,
    listed.reactance_ohm_per_km,
    coalesce(listed.phases, 3) as phases,
    coalesce(listed.overhead, false) as overhead,
    listed.cost_factor
from {{ source('raw', 'branches') }} as listed
inner join {{ source('derived', 'branches') }} as derived on derived.input_branch_id = listed.branch_id
