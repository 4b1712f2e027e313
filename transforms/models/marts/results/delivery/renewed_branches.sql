-- One row per branch that a filed work has replaced.
select * exclude (rate_lower_per_year, rate_upper_per_year) from {{ ref('int_renewed_branches') }}
