-- One row per branch.
select * exclude (first_day, last_day, is_today, is_former)
from {{ ref('int_period_covariates') }}
where is_today
order by branch_id
