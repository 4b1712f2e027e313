-- One row per distinct portfolio.
select portfolio_id, likelihood_lower, likelihood_upper, severity, max_regret, is_recommended, min_value, inspections
from {{ source('derived', 'inspection_portfolios') }}
