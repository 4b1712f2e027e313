-- One row per primary.
select * from {{ source('derived', 'primary_backup') }}
order by shed_kw desc, node_id
