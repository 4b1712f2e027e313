-- One row per number that the plan takes from the settings.
select setting, value, source, citation from {{ source('derived', 'plan_assumptions') }}
