-- One row per cause of the change in risk since the plan was filed.
select * from {{ source('derived', 'risk_change') }}
