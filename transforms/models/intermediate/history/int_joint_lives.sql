-- One row per listed joint, retired or not, with the days between which it counts as in place.
-- A joint with no date is as young as the younger of its cables.
select
    joint_id,
    derived.branch_id,
    cable_a,
    cable_b,
    lower(trim(technology)) as technology,
    a.insulation as insulation_a,
    b.insulation as insulation_b,
    coalesce(
        {{ counts_from('coalesce(listed.listed_from, listed.installed_on)') }}, greatest(a.new_from, b.new_from)
    ) as from_day,
    {{ counts_from('derived.retired_on') }} as gone_from
from {{ source('raw', 'joints') }} as listed
inner join {{ source('derived', 'joints') }} as derived using (joint_id)
left join {{ ref('int_cable_lives') }} as a on a.cable_id = cable_a
left join {{ ref('int_cable_lives') }} as b on b.cable_id = cable_b
