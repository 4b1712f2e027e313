-- One row per reading up to the as-of date, or beyond it as a forecast.
select
    measured_at, coalesce(station_id, '') as station_id, temperature_c, humidity_pct, dew_point_c,
    gust_ms, wind_ms, rain_mm, snow_cm
from {{ source('raw', 'weather') }}
where measured_at < {{ this_run('forecast_hidden_from') }}
