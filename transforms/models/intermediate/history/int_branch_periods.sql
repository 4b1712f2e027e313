-- One row per branch and period of the log in which none of its cables or joints changed and no inspection had a
-- result, and one more for each branch as it is today.
-- A period is left out if the export no longer lists most of the cable that lay there then.
-- is_former marks a period after which most of the branch has been laid anew.
{% set tomorrow = this_run('as_of') ~ ' + 1' %}
with spans as (
    select
        branch_id,
        greatest(first_day, {{ this_run('observation_start') }}) as first_day,
        least(retired_on, {{ this_run('as_of') }}) as last_day,
        retired_on
    from {{ ref('int_recorded_branches') }}
    where {{ this_run('observation_start') }} is not null
),

changes as (
    select branch_id, unnest([from_day, gone_from]) as day from {{ ref('int_cable_lives') }}
    union
    select branch_id, unnest([from_day, gone_from]) from {{ ref('int_joint_lives') }}
    union
    select branch_id, from_day from {{ ref('int_inspection_results') }}
    union
    select branch_id, first_day from spans
),

periods as (
    select
        branch_id,
        day as first_day,
        coalesce(lead(day) over (partition by branch_id order by day) - 1, last_day) as last_day,
        false as is_today
    from changes
    inner join spans using (branch_id)
    where day between spans.first_day and spans.last_day
    union all
    select branch_id, {{ tomorrow }}, null, true from {{ ref('int_recorded_branches') }} where retired_on is null
),

last_cables as (
    select cables.*
    from {{ ref('int_cable_lives') }} as cables
    inner join {{ ref('int_recorded_branches') }} as branches using (branch_id)
    where coalesce(gone_from > branches.retired_on, gone_from is null)
),

laid_since as (
    select
        branch_id,
        first_day,
        sum(weight order by position) as last_km,
        sum(weight order by position) filter (new_from > first_day) as newer_km
    from periods
    inner join last_cables using (branch_id)
    group by all
),

listed_then as (
    select periods.branch_id, first_day, sum(weight order by position) as shown_km
    from periods
    inner join {{ ref('int_cable_lives') }} as cables on {{ is_in_place('cables') }}
    group by all
)

select periods.*, coalesce(newer_km > last_km / 2, false) as is_former
from periods
left join laid_since using (branch_id, first_day)
left join listed_then using (branch_id, first_day)
where is_today or last_km is null or shown_km >= last_km / 2
order by branch_id, first_day
