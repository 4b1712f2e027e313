-- One row per term that was offered and left out.
select term, reason from {{ source('derived', 'model_exclusions') }}
