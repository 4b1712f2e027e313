-- One row per level of load.
select * from {{ source('derived', 'load_levels') }} order by level
