-- One row per day with complete readings, with its mean temperature and load, and its cable failures.
select
    day,
    any_value(mean) filter (series = 'temperature') as temperature,
    any_value(mean) filter (series = 'load') as load,
    any_value(cable_failures) as failures
from {{ ref('int_daily_moments') }}
left join {{ ref('daily_failures') }} using (day)
where is_complete
group by day
order by day
