-- One row per period of a branch and joint that was in place then. Where no joint is listed, one is derived between
-- consecutive cables, but not between the two halves of a cable that only a later repair cut.
with listed as (
    select joints.* exclude (from_day, gone_from), periods.first_day, false as is_derived
    from {{ ref('int_branch_periods') }} as periods
    inner join {{ ref('int_joint_lives') }} as joints on {{ is_in_place('joints') }}
),

consecutive as (
    select
        branch_id,
        first_day,
        cable_id as cable_a,
        lead(cable_id) over along as cable_b,
        insulation as insulation_a,
        lead(insulation) over along as insulation_b,
        position as position_a,
        lead(position) over along as position_b,
        installed_on is not distinct from lead(installed_on) over along as is_same_age
    from {{ ref('int_period_cables') }}
    anti join listed using (branch_id, first_day)
    window along as (partition by branch_id, first_day order by position)
),

between_cables as (
    select * exclude (position_a, position_b, is_same_age), cable_a || '+' || cable_b as joint_id, true as is_derived
    from consecutive
    where cable_b is not null and not (
        is_same_age
        and insulation_a is not distinct from insulation_b
        and exists (
            from {{ ref('int_cable_lives') }} as repairs
            where repairs.branch_id = consecutive.branch_id
                and repairs.position > position_a and repairs.position < position_b
                and repairs.from_day > consecutive.first_day
        )
    )
)

select * from listed
union all by name
select * from between_cables
