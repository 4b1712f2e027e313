-- One row per branch that has supply.
select branch_id, feeder_id, waiting.* exclude (branch_id)
from {{ source('derived', 'off_until_repair') }} as waiting
inner join {{ ref('int_branches') }} using (branch_id)
order by branch_id
