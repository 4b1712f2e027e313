-- One row per major event day, by IEEE 1366: its SAIDI is above exp(mean + 2.5 sd) of the log of the daily SAIDI,
-- over the days with any in up to five earlier years. The customers served cancel out of that test.
with days as (
    select day, sum(customers * minutes order by customers, minutes) as customer_minutes
    from {{ ref('int_interruptions') }}
    where is_sustained
    group by day
    having customer_minutes > 0
),

thresholds as (
    select year, exp(avg(ln(customer_minutes) order by day) + 2.5 * stddev_samp(ln(customer_minutes) order by day)) as threshold
    from (select distinct year(day) as year from days)
    inner join days on year(day) between year - 5 and year - 1
    group by year
)

select
    day,
    customer_minutes,
    customer_minutes / customers_served as saidi_minutes,
    threshold / customers_served as threshold_minutes
from days
inner join thresholds on year = year(day)
cross join (from {{ ref('int_customers_served') }} where scope = 'system')
where customer_minutes > threshold * (1 + 1e-12)
order by day
