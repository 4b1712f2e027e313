-- One row per local day with a reading.
select
    day,
    temperature.readings,
    temperature.is_complete,
    temperature.lowest as min_temperature_c,
    temperature.mean as mean_temperature_c,
    temperature.highest as max_temperature_c,
    humidity.mean as mean_humidity_pct
from (from {{ ref('int_daily_moments') }} where series = 'temperature') as temperature
left join (from {{ ref('int_daily_moments') }} where series = 'humidity') as humidity using (day)
order by day
