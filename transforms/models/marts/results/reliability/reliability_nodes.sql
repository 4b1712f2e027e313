-- One row per node, once the indices are predicted. No modelled fault interrupts a primary.
select
    node_id,
    if(kind = 'primary', 0, interruptions_per_year) as interruptions_per_year,
    if(kind = 'primary', 0, outage_hours_per_year) as outage_hours_per_year,
    feeder_id,
    customers,
    average_load_kw,
    if(kind = 'primary', 0, momentary_per_year) as momentary_per_year,
    if(kind = 'primary', 0, momentary_hours_per_year) as momentary_hours_per_year,
    outage_cost_per_year
from {{ ref('int_nodes') }}
left join {{ source('derived', 'reliability_nodes') }} using (node_id)
left join {{ source('derived', 'risk_nodes') }} using (node_id)
where exists (from {{ source('derived', 'reliability_nodes') }})
order by node_id
