-- One row per entry of the log up to the as-of date.
select
    failure_id,
    started_at,
    {{ local_day('started_at') }} as day,
    case when restored_at < {{ this_run('hidden_from') }} then restored_at end as restored_at,
    branch_id,
    feeder_id,
    component,
    lower(cause) as cause,
    customers,
    coalesce(planned, false) as planned,
    coalesce("count", 1) as failures
from {{ source('raw', 'failures') }}
where started_at < {{ this_run('hidden_from') }}
