-- One row per index.
select * from {{ source('derived', 'reliability_spread') }}
