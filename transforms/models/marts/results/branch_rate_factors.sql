-- One row per branch and factor of its rate.
select branch_id, position, kind, covariate, factor, value, reference_value, level, reference_level
from {{ source('derived', 'rate_factors') }}
order by branch_id, position
