-- One row per entry of the log up to the as-of date. An outage that ends later counts whole, unless --as-of hides its end.
select
    failure_id,
    started_at,
    {{ local_day('started_at') }} as day,
    case when restored_at < {{ this_run('forecast_hidden_from') }} then restored_at end as restored_at,
    branch_id,
    feeder_id,
    component,
    lower(cause) as cause,
    customers,
    coalesce(planned, false) as planned,
    coalesce("count", 1) as failures
from {{ source('raw', 'failures') }}
where started_at < {{ this_run('hidden_from') }}
