-- One row per feeder, cause and observed month. The season is removed by the ratio to a centred
-- 12-month moving average, over whole months only.
with months as (
    select
        date_trunc('month', day)::date as month,
        count(*) as observed_days,
        count(*) = day(last_day(min(day))) as is_whole_month
    from {{ ref('int_observed_days') }}
    group by 1
),

counts as (
    select feeder_id, cause, date_trunc('month', day)::date as month, sum(failures) as interruptions
    from {{ ref('int_failures') }}
    where not planned
    group by all
),

series as (
    select feeder_id, cause, row_number() over () as series_id
    from counts
    group by feeder_id, cause
),

filled as (
    select
        series.*,
        months.*,
        year(months.month) * 12 + month(months.month) as month_number,
        coalesce(counts.interruptions, 0)::bigint as interruptions
    from series
    cross join months
    left join counts
        on counts.feeder_id is not distinct from series.feeder_id
        and counts.cause is not distinct from series.cause
        and counts.month = months.month
),

trends as (
    select
        series_id,
        month_number % 12 as calendar_month,
        interruptions,
        (sum(interruptions) over thirteen + sum(interruptions) over eleven) / 24 as trend
    from filled
    where is_whole_month
    window
        thirteen as (partition by series_id order by month_number range between 6 preceding and 6 following),
        eleven as (partition by series_id order by month_number range between 5 preceding and 5 following)
    qualify count(*) over thirteen = 13
),

ratios as (
    select series_id, calendar_month, round(avg(interruptions / trend), 12) as ratio
    from trends
    where trend > 0
    group by all
),

factors as (
    select series_id, calendar_month, round(ratio / nullif(avg(ratio) over whole_year, 0), 10) as seasonal_factor
    from ratios
    window whole_year as (partition by series_id)
    qualify count(*) over whole_year = 12
)

select
    feeder_id,
    cause,
    month,
    observed_days,
    is_whole_month,
    interruptions,
    seasonal_factor,
    case when is_whole_month then interruptions / nullif(seasonal_factor, 0) end as adjusted_interruptions
from filled
left join factors on factors.series_id = filled.series_id and factors.calendar_month = filled.month_number % 12
order by feeder_id, cause, month
