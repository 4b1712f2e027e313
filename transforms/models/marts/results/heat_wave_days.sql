-- One row per measured day of the heat-wave season.
select day, mean_temperature_c, is_heat_wave
from {{ source('derived', 'heat_wave_days') }}
left join {{ ref('daily_weather') }} using (day)
order by day
