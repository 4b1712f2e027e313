-- One row per horizon, budget and chosen branch.
select * from {{ source('derived', 'monitoring_portfolio') }}
order by horizon_years, budget, branch_id
