-- One row per entry of the log up to the as-of date. An outage that ends later counts whole, unless --as-of hides its end.
-- The rows of an event are its restoration steps. The longest step of its first day counts as the failure, and gives
-- the other steps the branch, feeder, device, component and cause that they lack.
with timed as (
    select
        *,
        {{ local_day('started_at') }} as day,
        coalesce(restored_at, started_at + to_microseconds((least(duration_minutes, 1e8) * 6e7)::bigint)) as ended_at,
        coalesce(ended_at < {{ this_run('forecast_hidden_from') }}, true) as is_end_known,
        coalesce(
            duration_minutes,
            case when restored_at >= started_at then (epoch(restored_at) - epoch(started_at)) / 60 end
        ) as minutes
    from {{ source('raw', 'failures') }}
    where started_at < {{ this_run('hidden_from') }}
)

select
    failure_id,
    started_at,
    day,
    case when is_end_known then ended_at end as restored_at,
    {% for name in ['branch_id', 'feeder_id', 'device_id', 'component'] -%}
    coalesce({{ name }}, first_value({{ name }} ignore nulls) over steps) as {{ name }},
    {% endfor -%}
    lower(coalesce(cause, first_value(cause ignore nulls) over steps)) as cause,
    customers,
    coalesce(planned, false) as planned,
    case when row_number() over steps = 1 then coalesce("count", 1) else 0 end as failures,
    case when is_end_known then minutes end as duration_minutes,
    case when is_end_known then coalesce(customer_minutes, customers * minutes) end as customer_minutes,
    event_number
from timed
window steps as (
    partition by event_number
    order by day, minutes desc nulls last, started_at, customers, branch_id, feeder_id, component, cause, failure_id, device_id
    rows between unbounded preceding and unbounded following
)
