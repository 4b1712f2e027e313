-- One row per instant, summed over the sources at the step of the slowest.
-- A source that misses a step between its first and last reading stands in with its mean.
with readings as (
    select epoch(measured_at)::bigint as second, source_id, load_mw from {{ ref('stg_load') }}
),

waits as (
    select source_id, second - lag(second) over (partition by source_id order by second) as seconds
    from readings
    qualify seconds > 0
),

step as (
    select coalesce(max(seconds), 1) as seconds
    from (select quantile_disc(seconds, 0.5) as seconds from waits group by source_id)
),

stepped as (
    select second // step.seconds as step_number, source_id, avg(load_mw) as load_mw, min(second) as second
    from readings
    cross join step
    group by step_number, source_id
),

sources as (
    select source_id, avg(load_mw) as mean_mw, min(step_number) as first_step, max(step_number) as last_step
    from stepped
    group by source_id
),

reported as (
    select
        step_number,
        min(second) as second,
        sum(load_mw - mean_mw) as above_means_mw,
        sum(case when step_number = first_step then mean_mw else 0 end) as joining_mw,
        sum(case when step_number = last_step then mean_mw else 0 end) as leaving_mw
    from stepped
    inner join sources using (source_id)
    group by step_number
)

select
    to_timestamp(second) as measured_at,
    round(above_means_mw + leaving_mw + sum(joining_mw - leaving_mw) over (order by step_number), 6) as load_mw
from reported
