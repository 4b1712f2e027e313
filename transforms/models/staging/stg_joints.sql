-- One row per listed joint installed by the as-of date.
select joint_id, branch_id, cable_a, cable_b, technology, installed_on
from {{ source('raw', 'joints') }}
where {{ not_after_as_of('installed_on') }}
