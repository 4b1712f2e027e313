-- One row per feeder, cause, action and lag.
select effects.*, evidence
from {{ source('derived', 'spend_effects') }} as effects
inner join {{ ref('spend_models') }} using (feeder_id, cause)
order by feeder_id, cause, action, lag_months
