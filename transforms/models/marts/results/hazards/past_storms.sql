-- One row per storm in the log. Its customers are priced like the network's average customer.
{% set own_load = 'coalesce(average_load_kw, customers * ' ~ setting('plan.kw_per_customer', 'double') ~ ')' %}
with average as (
    select
        coalesce(sum({{ own_load }} order by node_id) / nullif(sum(customers), 0), {{ setting('plan.kw_per_customer', 'double') }})
            as load_kw,
        coalesce(
            sum({{ own_load }} * coalesce(value_of_lost_load_per_kwh, {{ setting('plan.value_of_lost_load_per_kwh', 'double') }})
                order by node_id) / nullif(sum({{ own_load }} order by node_id), 0),
            {{ setting('plan.value_of_lost_load_per_kwh', 'double') }}
        ) as per_kwh
    from {{ ref('int_nodes') }}
    where customers > 0
),

storms as (
    select
        hazard,
        min(day) as first_day,
        max(day) as last_day,
        max(gust_ms) as gust_ms,
        round(sum(faults.failures))::bigint as failures,
        round(sum(customers))::bigint as customers,
        sum(customer_minutes order by customer_minutes) / 60 as customer_hours,
        round(sum(customers_over_12_hours))::bigint as customers_over_12_hours,
        round(coalesce(sum(faults.failures) filter (customer_minutes is null), 0))::bigint as failures_without_hours
    from {{ source('derived', 'daily_faults') }}
    inner join {{ ref('int_hazard_faults') }} as faults using (hazard, day)
    where storm > 0
    group by hazard, storm
)

select
    storms.*,
    customer_hours * (load_kw * per_kwh + 60 * {{ setting('outage_cost.per_customer_minute', 'double') }})
        + customers * (load_kw * {{ setting('outage_cost.per_kw', 'double') }}
            + {{ setting('outage_cost.per_customer_interruption', 'double') }})
        + failures * {{ setting('outage_cost.per_repair', 'double') }} as cost
from storms
cross join average
order by first_day, hazard
