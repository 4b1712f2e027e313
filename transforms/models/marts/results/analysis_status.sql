-- One row per analysis, in the order in which they ran.
select analysis, status, reason, seconds from {{ source('meta', 'analyses') }}
