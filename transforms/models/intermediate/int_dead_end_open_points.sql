-- One row per normally open branch that leads nowhere: a spare way, or a tie whose other side is not linked.
with dead_ends as (
    select node_id
    from (select unnest([from_node, to_node]) as node_id from {{ ref('stg_branches') }})
    semi join (from {{ ref('stg_nodes') }} where kind <> 'primary' and coalesce(customers, 0) = 0) using (node_id)
    group by node_id
    having count(*) = 1
)

select branch_id, min(longitude) as longitude, min(latitude) as latitude
from (select branch_id, unnest([from_node, to_node]) as node_id from {{ ref('stg_branches') }} where normally_open)
inner join dead_ends using (node_id)
inner join (select node_id, longitude, latitude from {{ ref('stg_nodes') }}) using (node_id)
group by branch_id
order by branch_id
