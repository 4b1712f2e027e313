-- One row per node. A traced feeder is named after its head branch, which has the feeder's final name.
-- works_factor is what built works have multiplied its rate by.
with built as (
    select node_id, product(factor order by work_id) as factor
    from {{ source('derived', 'built_works') }}
    where kind = 'rate_factor' and branch_id is null
    group by node_id
)

select
    nodes.* replace (nodes.failure_rate_per_year * coalesce(built.factor, 1) as failure_rate_per_year),
    head.feeder_id,
    coalesce(built.factor, 1) as works_factor
from {{ ref('stg_nodes') }} as nodes
left join built using (node_id)
left join {{ source('derived', 'node_feeders') }} as traced using (node_id)
left join {{ ref('int_branches') }} as head on head.branch_id = traced.feeder_id
order by node_id
