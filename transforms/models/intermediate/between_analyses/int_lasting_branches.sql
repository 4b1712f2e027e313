-- One row per branch whose cable was there throughout the log, with its covariates of the first day.
{{ config(materialized='view') }}

select * exclude (first_day, last_day, is_today, is_former)
from {{ ref('int_period_covariates') }}
semi join {{ ref('int_input_branches') }} using (branch_id)
where first_day = {{ this_run('observation_start') }} and not is_former
order by branch_id
