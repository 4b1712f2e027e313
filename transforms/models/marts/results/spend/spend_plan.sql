-- One row per feeder, action and coming month.
select feeder_id, action, month, amount, last_year_amount, is_moved
from {{ source('derived', 'spend_plan') }}
order by feeder_id, action, month
