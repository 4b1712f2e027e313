-- One row per branch and class of joint. A joint is in the class of its weaker cable. Where a side has no
-- score, the joint is doubtful: in that class at best, and perhaps in any weaker one.
with classes as (
    select * from {{ ref('int_insulation_classes') }}
),

classed as (
    select
        branch_id,
        coalesce(least(a.class, b.class), safest.class) as joint_class,
        (a.class is null or b.class is null) and joint_class > 1 as is_doubtful
    from {{ ref('int_joints') }} as joints
    left join classes as a on a.insulation = joints.insulation_a
    left join classes as b on b.insulation = joints.insulation_b
    cross join (select max(class) as class from classes) as safest
)

select
    branch_id,
    joint_class,
    count(*) filter (not is_doubtful) as joints,
    count(*) filter (is_doubtful) as doubtful_joints
from classed
semi join {{ ref('int_input_branches') }} using (branch_id)
group by all
order by all
