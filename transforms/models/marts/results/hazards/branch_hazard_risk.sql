-- One row per branch and hazard that makes it fail.
select * from {{ source('derived', 'branch_hazard_risk') }}
order by branch_id, hazard
