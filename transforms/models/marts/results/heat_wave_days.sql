-- One row per measured day of the heat-wave season.
select day, temperature_c as mean_temperature_c, is_heat_wave
from {{ source('derived', 'heat_wave_days') }}
order by day
