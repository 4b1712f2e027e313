-- One row per major event day, by IEEE 1366: its SAIDI is above exp(mean + 2.5 sd) of the log of the daily SAIDI,
-- over the days with interruptions in up to five earlier years. Too short a history sets no threshold.
{% set least_observed_days, least_days_with_interruptions = 300, 30 %}

with days as (
    select day, year(day) as year, sum(customer_minutes order by customers, minutes, customer_minutes) as day_minutes
    from {{ ref('int_interruptions') }}
    where is_sustained
    group by day
    having day_minutes > 0
),

-- Where the customers are not known they are taken as constant, and cancel out of the test.
daily as (
    select days.*, system_customers, day_minutes / coalesce(system_customers, 1) as saidi
    from days
    inner join {{ ref('int_observed_years') }} using (year)
),

histories as (
    select this.year
    from {{ ref('int_observed_years') }} as this
    inner join {{ ref('int_observed_years') }} as earlier on earlier.year between this.year - 5 and this.year - 1
    group by this.year
    having sum(earlier.observed_days) >= {{ least_observed_days }}
),

thresholds as (
    select histories.year, exp(avg(ln(saidi) order by day) + 2.5 * stddev_samp(ln(saidi) order by day)) as threshold
    from histories
    inner join daily on daily.year between histories.year - 5 and histories.year - 1
    group by histories.year
    having count(*) >= {{ least_days_with_interruptions }}
)

select
    day,
    day_minutes as customer_minutes,
    day_minutes / system_customers as saidi_minutes,
    if(system_customers is null, null, threshold) as threshold_minutes
from daily
inner join thresholds using (year)
where saidi > threshold * (1 + 1e-12)
order by day
