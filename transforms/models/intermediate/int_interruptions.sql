-- One row per unplanned entry of the log, which may be a step of an event.
-- An entry whose duration is unknown is taken as sustained.
select
    day,
    feeder_id,
    cause,
    failures,
    customers,
    duration_minutes as minutes,
    customer_minutes,
    {{ is_sustained('minutes') }} as is_sustained,
    is_cable_failure or coalesce(component = 'substation', false) as is_equipment_fault,
    in_risk or is_equipment_fault and hazard = 'other' as is_modelled,
    branch_id,
    event_number
from {{ ref('int_failures_by_hazard') }}
