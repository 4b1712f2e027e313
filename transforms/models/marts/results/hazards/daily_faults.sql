-- One row per hazard and day that was logged, or that has weather.
select
    hazard,
    day,
    failures::bigint as failures,
    expected_failures,
    expected_lower,
    expected_upper,
    gust_ms,
    day > {{ this_run('as_of') }} as is_forecast,
    coalesce(if(failures is null, is_weather_driven and expected_failures >= storm_faults, storm > 0), false) as is_storm
from {{ source('derived', 'daily_faults') }}
inner join {{ source('derived', 'weather_fits') }} using (hazard)
where failures is not null or day > {{ this_run('as_of') }}
order by hazard, day
