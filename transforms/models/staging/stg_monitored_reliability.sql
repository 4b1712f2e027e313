-- One row per branch, monitoring option and horizon.
select branch_id, option, horizon_years, reliability
from {{ source('raw', 'monitored_reliability') }}
