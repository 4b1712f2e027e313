-- One row, or none when the hazard is neither estimated nor set.
select
    hazard.days_per_year,
    hazard.days_source,
    climate.model,
    climate.why_rule,
    climate.threshold_c,
    hazard.rate_multiplier,
    hazard.estimated_multiplier,
    hazard.multiplier_lower,
    hazard.multiplier_upper,
    hazard.multiplier_source
from {{ source('derived', 'hazard') }} as hazard
left join {{ source('derived', 'heat_wave_climate') }} as climate on true
