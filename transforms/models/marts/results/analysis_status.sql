-- One row per analysis, in the order in which they ran.
select analysis, status, reason, seconds, is_reused from {{ source('meta', 'analyses') }}
