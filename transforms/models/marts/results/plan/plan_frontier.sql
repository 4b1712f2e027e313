-- One row per yearly budget.
select budget_per_year, works, cost, benefit from {{ source('derived', 'plan_frontier') }}
