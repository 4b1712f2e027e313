-- One row per branch.
-- depends_on: {{ ref('int_named_covariates') }} {{ ref('int_fixed_covariates') }}
{{ config(post_hook="{{ comment_on_named_covariates() }}") }}

select * exclude (first_day, last_day, is_today, is_former)
from {{ ref('int_period_covariates') }}
where is_today
order by branch_id
