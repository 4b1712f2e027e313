-- One row per node and hazard that can make it wait for a repair, today or after the works.
select
    node_id,
    hazard,
    any_value(customers) as customers,
    1 / max(per_year) filter (stage = 'today') as return_period_years,
    1 / max(per_year) filter (stage = 'after_resilience') as return_period_after_resilience_years,
    1 / max(per_year) filter (stage = 'after_all') as return_period_after_years
from {{ source('derived', 'node_waits') }}
inner join {{ ref('int_nodes') }} using (node_id)
group by node_id, hazard
order by node_id, hazard
