-- One row per horizon, budget and chosen branch.
select horizon_years, budget, branch_id, option, cost, reliability_before, reliability_after
from {{ source('derived', 'monitoring_portfolio') }}
order by horizon_years, budget, branch_id
