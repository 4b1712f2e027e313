-- One row per chosen tie and end that it can feed.
select * from {{ source('derived', 'tie_loading') }} order by work_id, node_id
