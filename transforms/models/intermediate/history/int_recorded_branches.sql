-- One row per branch that the failure model learns from: those in service, and the retired ones.
select
    branch_id,
    records.first_day,
    records.retired_on,
    listed.installed_on,
    listed.peak_load_pct,
    coalesce(today.feeder_id, listed.feeder_id) as feeder_id,
    today.primary_id,
    coalesce(today.length_km, listed.length_km, records.drawn_length_km) as length_km,
    today.downstream_load_kw
from {{ source('derived', 'branch_records') }} as records
inner join {{ source('raw', 'branches') }} as listed using (branch_id)
left join {{ ref('int_input_branches') }} as today using (branch_id)
order by branch_id
