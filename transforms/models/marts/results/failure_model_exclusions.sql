-- One row per term that was offered and left out.
select * from {{ source('derived', 'model_exclusions') }}
