-- One row per payment up to the as-of date.
select month, feeder_id, lower(action) as action, amount
from {{ source('raw', 'spend') }}
where {{ not_after_as_of('month') }}
