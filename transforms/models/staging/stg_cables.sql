-- One row per cable in service at the as-of date.
select
    cable_id,
    derived.branch_id,
    row_number() over (partition by derived.branch_id order by derived.position) as position,
    coalesce(listed.length_km, derived.drawn_length_km) as length_km,
    lower(listed.insulation) as insulation,
    lower(listed.conductor) as conductor,
    listed.installed_on
from {{ source('raw', 'cables') }} as listed
inner join {{ source('derived', 'cables') }} as derived using (cable_id)
where derived.retired_on is null and not {{ is_on_retired_branch('derived') }}
