-- One row per inspection up to the as-of date.
select branch_id, inspected_on, result
from {{ source('raw', 'inspections') }}
where {{ not_after_as_of('inspected_on') }}
