-- One row per unplanned fault. A fault that needs placing has a row for each of today's branches that took over a
-- share of the logged one. The columns after `share` are scaled by it. customers and customer_minutes are those
-- of the sustained restoration steps.
{% set minutes = 'sum(customer_minutes order by customer_minutes)' %}
with steps as (
    select *, {{ is_sustained('duration_minutes') }} as lasts
    from {{ ref('int_failures_by_hazard') }}
),

faults as (
    select
        event_number,
        min(day) as day,
        {% for name in ['hazard', 'needs_placing', 'branch_id', 'device_id', 'feeder_id'] -%}
        first({{ name }} order by failures desc, started_at, {{ name }}) as {{ name }},
        {% endfor -%}
        bool_or(lasts) as is_sustained,
        max(duration_minutes) as minutes,
        sum(failures)::double as logged_failures,
        sum(customers)::double as all_customers,
        if(is_sustained, sum(customers) filter (lasts), 0) as sustained_customers,
        if(is_sustained, {{ minutes }} filter (lasts), 0) as sustained_minutes,
        sum(customers) filter (not lasts) as brief_customers,
        {{ minutes }} filter (not lasts) as brief_minutes,
        sum(if(duration_minutes > 720, customers, 0)) as long_customers
    from steps
    group by event_number
),

branch_shares as (
    select event_number, parts.branch_id, holders.share * parts.share as weight
    from faults
    inner join {{ source('derived', 'record_holders') }} as holders on {{ holds_record('faults.branch_id', 'day') }}
    inner join {{ ref('int_branches') }} as parts on parts.input_branch_id = holders.branch_id
    where needs_placing and weight > 0
),

-- If the utility serves over 10% more customers than the network has, the log also covers feeders outside the network.
network as (
    select coalesce(customers_served <= 1.1 * (select sum(customers) from {{ ref('int_nodes') }}), true) as is_whole
    from {{ ref('int_customers_served') }}
    where scope = 'system'
)

select
    event_number,
    hazard,
    day,
    needs_placing,
    branch_shares.branch_id,
    devices.branch_id as device_branch_id,
    devices.node_id as device_node_id,
    feeder_id,
    is_whole or coalesce(branch_shares.branch_id, devices.branch_id) is not null
        or coalesce(feeder_id in (select feeder_id from {{ ref('int_branches') }}), false) as is_in_network,
    is_sustained,
    is_before_backtest,
    minutes,
    logged_failures,
    all_customers,
    coalesce(weight / sum(weight order by branch_shares.branch_id) over (partition by event_number), 1) as share,
    share * logged_failures as failures,
    share * sustained_customers as customers,
    share * sustained_minutes as customer_minutes,
    share * brief_customers as momentary_customers,
    share * brief_minutes as momentary_customer_minutes,
    share * long_customers as customers_over_12_hours
from faults
inner join {{ ref('int_observed_days') }} using (day)
left join branch_shares using (event_number)
left join (select distinct on (device_id) * from {{ ref('stg_devices') }} order by all) as devices using (device_id)
cross join network
order by event_number, branch_shares.branch_id
