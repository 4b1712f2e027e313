-- One row per node and horizon.
select * from {{ source('derived', 'node_centrality') }}
order by horizon_years, centrality desc, node_id
