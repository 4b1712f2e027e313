-- One row per horizon and budget.
select * from {{ source('derived', 'monitoring_frontier') }}
order by horizon_years, budget
