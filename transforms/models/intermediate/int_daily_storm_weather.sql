-- One row per day from the start of the log to its end, or to that of the forecast. Stations are averaged.
with stations as (
    select
        {{ local_day('measured_at') }} as day,
        station_id,
        max(gust_ms) as gust_ms,
        max(wind_ms) as wind_ms,
        round(sum(rain_mm), 6) as rain_mm,
        round(sum(snow_cm), 6) as snow_cm
    from {{ ref('stg_weather') }}
    where coalesce(gust_ms, wind_ms, rain_mm, snow_cm) is not null
    group by all
),

weather as (
    select day, round(avg(columns('_(ms|mm|cm)$')), 6) from stations group by day
),

days as (
    select unnest(generate_series(
        observation_start, greatest(observation_end, (select max(day) from weather)), interval 1 day
    ))::date as day
    from {{ source('meta', 'run') }}
)

select day, observed.day is not null as is_observed, weather.* exclude (day)
from days
left join {{ ref('int_observed_days') }} as observed using (day)
left join weather using (day)
order by day
