-- One row per yearly budget of the general programme.
select * from {{ source('derived', 'works_frontier') }}
