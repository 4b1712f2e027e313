-- One row per yearly budget of the general programme.
select budget_per_year, is_planned, works, cost, benefit from {{ source('derived', 'works_frontier') }}
