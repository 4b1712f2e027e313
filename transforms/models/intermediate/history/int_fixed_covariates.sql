-- One row per period of a branch, with the covariates that every project has. Empty means not known.
-- age_years is the age that the period's cable has at the as-of date. It comes from the branch's installed_on,
-- unless most of the cable is newer.
with branches as (
    -- A switch drawn as a link has no length, and so no logarithm: nothing is shorter than a metre.
    select * exclude (first_day), case when length_km is not null then greatest(length_km, 0.001) end as span_km
    from {{ ref('int_recorded_branches') }}
),

cables as (
    select
        branch_id,
        first_day,
        sum(({{ this_run('as_of') }} - cables.installed_on) * weight order by position)
            / sum(weight order by position) filter (cables.installed_on is not null) as age_days,
        sum(weight order by position) filter (cables.installed_on > branches.installed_on + 366)
            > sum(weight order by position) / 2 as is_renewed,
        sum(weight order by position) filter (cables.installed_on is not null)
            >= sum(weight order by position) / 2 as is_dated
    from {{ ref('int_period_cables') }} as cables
    inner join branches using (branch_id)
    group by branch_id, first_day
),

joints as (
    select
        branch_id,
        first_day,
        count(*) as joints,
        count(*) filter (insulation_a = insulation_b) as like_joints,
        count(*) filter (insulation_a <> insulation_b) as unlike_joints
    from {{ ref('int_period_joints') }}
    group by branch_id, first_day
),

combined as (
    select
        *,
        coalesce(
            case when is_renewed then age_days end,
            {{ this_run('as_of') }} - installed_on,
            -- A dated repair piece does not give its age to a cable that has none.
            case when is_dated then age_days end
        ) / 365.25 as age_years,
        -- A branch with neither cables nor joints listed has an unknown number of joints, not none.
        case when cables.branch_id is not null then 0 end as no_joints
    from {{ ref('int_branch_periods') }}
    inner join branches using (branch_id)
    left join cables using (branch_id, first_day)
    left join joints using (branch_id, first_day)
)

select
    branch_id,
    first_day,
    last_day,
    is_today,
    is_former,
    ln(span_km) as log_length_km,
    age_years,
    coalesce(unlike_joints, no_joints) as unlike_joints,
    coalesce(like_joints, no_joints) as like_joints,
    coalesce(joints, no_joints) as joints,
    coalesce(joints, no_joints) / span_km as joints_per_km,
    peak_load_pct,
    case when peak_load_pct is null then downstream_load_kw end as downstream_load_kw,
    feeder_failures_per_year,
    primary_failures_per_year,
    round(1970 + ({{ this_run('as_of') }} - date '1970-01-01') / 365.25 - age_years, 6) as year_laid
from combined
inner join {{ ref('int_neighbour_failures') }} using (branch_id)
where not is_for_backtest
