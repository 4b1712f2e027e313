-- One row per yearly budget.
select * from {{ source('derived', 'plan_frontier') }}
