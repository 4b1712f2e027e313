-- One row per feeder and mapped cause.
with errors as (
    select
        feeder_id,
        cause,
        sum(interruptions)::bigint as interruptions,
        avg(abs(forecast - interruptions) order by month) as forecast_error,
        avg(abs(seasonal_mean - interruptions) order by month) as seasonal_mean_error
    from {{ ref('spend_response') }}
    group by feeder_id, cause
)

select
    models.feeder_id,
    models.cause,
    if(has_evidence, 'evidence', 'no evidence') as evidence,
    level as interruptions_without_spend,
    interruptions,
    forecast_error,
    seasonal_mean_error
from {{ source('derived', 'spend_models') }} as models
inner join errors on errors.cause = models.cause and errors.feeder_id is not distinct from models.feeder_id
order by all
