-- A branch has a finite rate inside its interval exactly when it has a source for one.
select *
from {{ ref('branch_risk') }}
where (rate_source <> 'none') is distinct from coalesce(
    isfinite(rate_upper_per_year)
    and rate_lower_per_year >= 0
    and failure_rate_per_year between rate_lower_per_year and rate_upper_per_year,
    false
)
