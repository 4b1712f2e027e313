-- One row per branch with both its ends.
select branch_id, feeder_id, load_kw, loading_pct, voltage_pu, has_limit
from {{ source('derived', 'branch_loading') }}
inner join {{ ref('int_branches') }} using (branch_id)
order by branch_id
