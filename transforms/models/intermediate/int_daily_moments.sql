-- One row per series and local day with a reading. Each station counts equally, however often it reports.
-- The means of the powers give every moment of any run of days without a second pass over the readings.
with weather as materialized (
    select
        {{ local_day('measured_at') }} as day,
        station_id as source_id,
        measured_at,
        temperature_c,
        -- From the dew point by the Magnus formula, with the constants of Alduchov and Eskridge.
        coalesce(
            humidity_pct,
            100 * exp(17.625 * (dew_point_c / (243.04 + dew_point_c) - temperature_c / (243.04 + temperature_c)))
        ) as humidity_pct
    from {{ ref('stg_weather') }}
),

total_load as materialized (
    select {{ local_day('measured_at') }} as day, '' as source_id, measured_at, load_mw
    from {{ ref('int_total_load') }}
),

source_days as (
    {{ power_sums('temperature', 'weather', 'temperature_c', '20.0::double') }}
    union all
    {{ power_sums('humidity', 'weather', 'if(humidity_pct > 100, 100, humidity_pct)', '60.0::double') }}
    union all
    {{ power_sums('load', 'total_load', 'load_mw', '(select round(avg(load_mw)) from total_load)') }}
),

-- Days in a row that show one and the same value share a run_start.
runs as (
    select
        *,
        day - (row_number() over (partition by series, source_id, lowest, highest order by day))::int as run_start
    from source_days
),

-- A day with only its night, or only its afternoon, would pass for a cool or a hot one.
marked as (
    select
        *,
        lowest = highest
            and sum(readings) over (partition by series, source_id, lowest, highest, run_start) >= 8 as is_stuck,
        not is_stuck and seconds_covered >= 0.75 * median(seconds_covered)
            over (partition by series, source_id, date_trunc('month', day)) as is_complete
    from runs
),

preferred as (
    select *, bool_or(is_stuck) over that_day as has_stuck_sensor
    from marked
    window that_day as (partition by series, day)
    qualify is_complete = bool_or(is_complete) over that_day
)

select
    series,
    day,
    sum(readings)::bigint as readings,
    bool_or(is_complete) as is_complete,
    bool_or(has_stuck_sensor) as has_stuck_sensor,
    round(avg(lowest), 6) as lowest,
    round(avg(centre + power_1), 6) as mean,
    round(avg(highest), 6) as highest,
    any_value(centre) as centre,
    {% for power in range(1, 5) -%}
    avg(power_{{ power }} order by source_id) as power_{{ power }}{{ ',' if not loop.last }}
    {% endfor %}
from preferred
group by series, day
