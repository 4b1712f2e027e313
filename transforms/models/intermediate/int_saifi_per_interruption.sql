-- One row per feeder and cause, with what one interruption adds to the system's SAIFI.
-- A pair whose log never gives customers takes the mean of its cause, else that of all causes.
with pairs as (
    select
        feeder_id,
        cause,
        sum(if(is_sustained, customers, 0)) as customers,
        sum(failures) filter (customers is not null) as counted
    from {{ ref('int_interruptions') }}
    group by all
)

select
    feeder_id,
    cause,
    coalesce(
        customers / nullif(counted, 0),
        sum(customers) over (partition by cause) / nullif(sum(counted) over (partition by cause), 0),
        sum(customers) over () / nullif(sum(counted) over (), 0)
    ) / (select customers_served from {{ ref('int_customers_served') }} where scope = 'system') as saifi
from pairs
