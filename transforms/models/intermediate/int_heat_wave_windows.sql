-- One row per window of the heat-wave season that has weather or load, or lies between two that do.
-- Windows are counted from the season's first day. A season is named after the year in which it starts.
with stated as (
    select
        {{ setting('heat_waves.season_months', 'json::int[]') }} as months,
        {{ setting('heat_waves.window_days', 'int') }} as window_days
),

season as (
    select
        *,
        coalesce(list_filter(months, lambda m: not list_contains(months, (m + 10) % 12 + 1))[1], months[1])
            as first_month
    from stated
),

span as (
    select min(day) as first_day, max(day) as last_day from {{ ref('int_daily_moments') }}
),

days as (
    select day, year(day - to_months(first_month - 1)) as season, window_days
    from (select unnest(generate_series(first_day - 366, last_day + 366, interval 1 day))::date as day from span)
    cross join season
    where list_contains(months, month(day))
),

stretches as (
    select *, day - (row_number() over (order by day))::int as stretch from days
),

numbered as (
    select *, (row_number() over (partition by season, stretch order by day) - 1) // window_days as number
    from stretches
)

select
    min(day) as period_start,
    max(day) as period_end,
    season,
    count(*) = window_days as is_whole,
    case when count(cable_failures) = count(*) then sum(cable_failures)::bigint end as failures
from numbered
left join {{ ref('daily_failures') }} using (day)
cross join span
group by season, stretch, number, window_days, first_day, last_day
having period_end >= first_day and period_start <= last_day
order by period_start
