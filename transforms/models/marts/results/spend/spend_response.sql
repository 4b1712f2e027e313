-- One row per feeder, mapped cause and month that was fitted.
select
    response.feeder_id,
    response.cause,
    response.month,
    interruptions,
    interruptions / nullif(season, 0) as adjusted_interruptions,
    relief,
    fitted,
    is_outlier,
    forecast,
    seasonal_mean
from {{ source('derived', 'spend_response') }} as response
inner join {{ ref('monthly_interruptions') }} as observed
    on observed.feeder_id is not distinct from response.feeder_id
    and observed.cause = response.cause
    and observed.month = response.month
order by 1, 2, 3
