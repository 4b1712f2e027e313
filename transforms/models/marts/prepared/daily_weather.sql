-- One row per local day with a reading. Each station counts equally, however often it reports.
with readings as (
    select
        {{ local_day('measured_at') }} as day,
        station_id,
        measured_at,
        temperature_c,
        -- From the dew point by the Magnus formula, with the constants of Alduchov and Eskridge.
        coalesce(
            humidity_pct,
            100 * exp(17.625 * (dew_point_c / (243.04 + dew_point_c) - temperature_c / (243.04 + temperature_c)))
        ) as humidity_pct
    from {{ ref('stg_weather') }}
),

station_days as (
    select
        day,
        station_id,
        count(*) as readings,
        epoch(max(measured_at)) - epoch(min(measured_at)) as seconds_covered,
        min(temperature_c) as min_c,
        avg(temperature_c) as mean_c,
        max(temperature_c) as max_c,
        avg(case when humidity_pct > 100 then 100 else humidity_pct end) as humidity_pct
    from readings
    group by day, station_id
),

-- A day with only its night, or only its afternoon, would pass for a cool or a hot one.
marked as (
    select
        *,
        seconds_covered >= 0.75 * median(seconds_covered) over (partition by station_id, date_trunc('month', day))
            as is_complete
    from station_days
),

preferred as (
    select * from marked qualify is_complete = bool_or(is_complete) over (partition by day)
)

select
    day,
    sum(readings)::bigint as readings,
    bool_or(is_complete) as is_complete,
    round(avg(min_c), 6) as min_temperature_c,
    round(avg(mean_c), 6) as mean_temperature_c,
    round(avg(max_c), 6) as max_temperature_c,
    round(avg(humidity_pct), 6) as mean_humidity_pct
from preferred
group by day
order by day
