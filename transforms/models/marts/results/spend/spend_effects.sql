-- One row per feeder, cause, action and lag.
select feeder_id, cause, action, lag_months, effect_per_amount, effect_lower, effect_upper, evidence
from {{ source('derived', 'spend_effects') }}
inner join {{ ref('spend_models') }} using (feeder_id, cause)
order by feeder_id, cause, action, lag_months
