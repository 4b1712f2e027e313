-- One row per term of the chosen model.
select
    term,
    rate_ratio,
    ratio_lower,
    ratio_upper,
    p_value,
    coefficient,
    std_error,
    kind,
    covariate,
    reference_value,
    level,
    reference_level
from {{ source('derived', 'model_terms') }}
