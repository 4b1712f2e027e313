-- One row per local day with a reading.
select
    {{ local_day('measured_at') }} as day,
    count(*) as readings,
    min(load_mw) as min_load_mw,
    round(avg(load_mw), 6) as mean_load_mw,
    max(load_mw) as max_load_mw
from {{ ref('int_total_load') }}
group by day
order by day
