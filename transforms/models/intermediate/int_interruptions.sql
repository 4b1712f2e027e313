-- One row per unplanned entry of the log. One whose duration is unknown is taken as sustained, with no minutes.
select
    day,
    feeder_id,
    cause,
    failures,
    customers,
    case when restored_at >= started_at then (epoch(restored_at) - epoch(started_at)) / 60 end as minutes,
    coalesce(minutes > {{ setting('observed.sustained_minutes', 'double') }}, true) as is_sustained,
    is_cable_failure or coalesce(component = 'substation', false) as is_modelled,
    branch_id
from {{ ref('int_failures') }}
where not planned
