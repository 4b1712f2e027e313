-- One row per cable installed by the as-of date.
select
    cable_id,
    listed.branch_id,
    derived.position,
    coalesce(listed.length_km, derived.drawn_length_km) as length_km,
    lower(listed.insulation) as insulation,
    lower(listed.conductor) as conductor,
    listed.installed_on
from {{ source('raw', 'cables') }} as listed
inner join {{ source('derived', 'cables') }} as derived using (cable_id)
