-- One row per cable, retired or not, with the days between which it counts as in place.
select
    cable_id,
    derived.branch_id,
    derived.position,
    coalesce(listed.length_km, derived.drawn_length_km) as length_km,
    greatest(coalesce(listed.length_km, derived.drawn_length_km), 0.001) as weight,
    lower(listed.insulation) as insulation,
    lower(listed.conductor) as conductor,
    listed.installed_on,
    {{ counts_from('coalesce(listed.listed_from, listed.installed_on)') }} as from_day,
    {{ counts_from('coalesce(listed.installed_on, listed.listed_from)') }} as new_from,
    {{ counts_from('derived.retired_on') }} as gone_from
from {{ source('raw', 'cables') }} as listed
inner join {{ source('derived', 'cables') }} as derived using (cable_id)
