-- One row per listed joint in service at the as-of date.
select joint_id, derived.branch_id, cable_a, cable_b, technology, installed_on
from {{ source('raw', 'joints') }}
inner join {{ source('derived', 'joints') }} as derived using (joint_id)
where derived.retired_on is null and not {{ is_on_retired_branch('derived') }}
