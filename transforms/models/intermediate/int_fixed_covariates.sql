-- One row per branch, with the covariates that every project has. Empty means not known.
with branches as (
    -- A switch drawn as a link has no length, and so no logarithm: nothing is shorter than a metre.
    select *, case when length_km is not null then greatest(length_km, 0.001) end as span_km
    from {{ ref('int_input_branches') }}
),

cables as (
    select
        branch_id,
        sum(({{ this_run('as_of') }} - installed_on) * weight order by position)
            / sum(weight order by position) filter (installed_on is not null) as age_days
    from (select *, greatest(length_km, 0.001) as weight from {{ ref('stg_cables') }})
    group by branch_id
),

joints as (
    select
        branch_id,
        count(*) as joints,
        count(*) filter (insulation_a = insulation_b) as like_joints,
        count(*) filter (insulation_a <> insulation_b) as unlike_joints
    from {{ ref('int_joints') }}
    group by branch_id
),

combined as (
    select
        branches.*,
        coalesce({{ this_run('as_of') }} - branches.installed_on, cables.age_days) / 365.25 as age_years,
        joints.* exclude (branch_id),
        -- A branch with neither cables nor joints listed has an unknown number of joints, not none.
        case when cables.branch_id is not null then 0 end as no_joints
    from branches
    left join cables on cables.branch_id = branches.branch_id
    left join joints on joints.branch_id = branches.branch_id
)

select
    branch_id,
    ln(span_km) as log_length_km,
    age_years,
    coalesce(unlike_joints, no_joints) as unlike_joints,
    coalesce(like_joints, no_joints) as like_joints,
    coalesce(joints, no_joints) as joints,
    coalesce(joints, no_joints) / span_km as joints_per_km,
    peak_load_pct,
    case when peak_load_pct is null then downstream_load_kw end as downstream_load_kw,
    feeder_failures_per_year,
    primary_failures_per_year
from combined
inner join {{ ref('int_neighbour_failures') }} using (branch_id)
where not is_for_backtest
