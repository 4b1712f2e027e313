-- One row per number that the plan takes from the settings.
select * from {{ source('derived', 'plan_assumptions') }}
