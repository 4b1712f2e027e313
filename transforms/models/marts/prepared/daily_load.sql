-- One row per local day with a reading.
select day, readings, is_complete, lowest as min_load_mw, mean as mean_load_mw, highest as max_load_mw
from {{ ref('int_daily_moments') }}
where series = 'load'
order by day
