-- One row per joint: the listed ones, and one between consecutive cables on each branch that lists none.
with cables as (
    select * from {{ ref('stg_cables') }}
),

consecutive as (
    select branch_id, cable_id as cable_a, lead(cable_id) over (partition by branch_id order by position) as cable_b
    from cables
    anti join {{ ref('stg_joints') }} using (branch_id)
    qualify cable_b is not null
),

joints as (
    select joint_id, branch_id, cable_a, cable_b, false as is_derived from {{ ref('stg_joints') }}
    union all
    select cable_a || '+' || cable_b, branch_id, cable_a, cable_b, true from consecutive
)

select joints.*, a.insulation as insulation_a, b.insulation as insulation_b
from joints
left join cables as a on a.cable_id = joints.cable_a
left join cables as b on b.cable_id = joints.cable_b
