-- One row per branch and factor of its rate.
select * from {{ source('derived', 'rate_factors') }}
order by branch_id, position
