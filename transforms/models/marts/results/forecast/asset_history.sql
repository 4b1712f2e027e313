-- One row; none without rates.
with branches as (
    select count(*) as branches, count(*) - count(age_years) as undated_branches from {{ ref('branch_covariates') }}
),

joints as (
    select count(*) as joints, count(*) filter (coalesce(listed.from_day, a.new_from, b.new_from) is null) as undated_joints
    from {{ ref('int_joints') }} as joints
    left join {{ ref('int_joint_lives') }} as listed on listed.joint_id = joints.joint_id and not is_derived
    left join {{ ref('int_cable_lives') }} as a on a.cable_id = joints.cable_a
    left join {{ ref('int_cable_lives') }} as b on b.cable_id = joints.cable_b
),

failures as (
    select
        coalesce(round(sum(failures order by failures) filter (is_former)), 0)::bigint as failures_of_former_cable,
        coalesce(round(sum(failures order by failures) filter (not is_in_period)), 0)::bigint as failures_of_lost_cable
    from {{ ref('int_branch_failures') }}
)

select
    ageing,
    (select oldest_age_years from {{ source('derived', 'model_ages') }}) as oldest_age_years,
    is_new_rate_fitted,
    branches.*,
    joints.*,
    (select count(retired_on) from {{ source('derived', 'branch_records') }}) as retired_branches,
    (select count(retired_on) from {{ source('derived', 'cables') }}) as retired_cables,
    (select count(distinct logged_id) from {{ source('derived', 'record_holders') }} where logged_id <> branch_id)
        as former_ids,
    failures.*
from {{ source('derived', 'forecast_basis') }}
cross join branches
cross join joints
cross join failures
