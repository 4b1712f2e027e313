-- One row per branch with a tie beyond it.
select branch_id, feeder_id, backfeed.* exclude (branch_id)
from {{ source('derived', 'backfeed') }} as backfeed
inner join {{ ref('int_branches') }} using (branch_id)
order by branch_id
