-- One row per window, series and number of days looked back from the window's last day.
with spans as (
    select unnest(list_distinct([3, 5, 7, 10, 15, 20, {{ setting('heat_waves.window_days', 'int') }}])) as days
),

looked_at as (
    select period_start, days, period_end - unnest(range(days))::int as day
    from {{ ref('int_heat_wave_windows') }}
    cross join spans
),

powers as (
    select
        period_start,
        series,
        days,
        max(highest) as maximum,
        min(lowest) as minimum,
        max(mean) as highest_daily_mean,
        any_value(centre) as centre,
        {% for power in range(1, 5) -%}
        avg(power_{{ power }} order by day) as p{{ power }},
        {% endfor -%}
        p2 - p1 * p1 as second,
        p3 - 3 * p1 * p2 + 2 * p1 ^ 3 as third,
        p4 - 4 * p1 * p3 + 6 * p1 * p1 * p2 - 3 * p1 ^ 4 as fourth
    from looked_at
    inner join {{ ref('int_daily_moments') }} using (day)
    where is_complete
    group by period_start, series, days
    having 3 * count(*) >= 2 * days
)

select
    period_start,
    series,
    days,
    maximum,
    minimum,
    round(centre + p1, 6) as mean,
    round(sqrt(greatest(second, 0)), 6) as standard_deviation,
    case when second > 1e-6 * p2 then round(third / second ^ 1.5, 6) end as skewness,
    case when second > 1e-6 * p2 then round(fourth / second ^ 2 - 3, 6) end as kurtosis,
    highest_daily_mean
from powers
order by period_start, series, days
