-- One row, with the yearly SAIFI and SAIDI of the logged faults of cables, joints and substations.
-- A fault with no duration or no customers counts as the mean of the faults that give them.
with exposure as (
    select sum(system_customers * observed_days) / 365.25 as customer_years from {{ ref('int_observed_years') }}
)

select
    sum(failures)::bigint as faults,
    sum(failures) filter (customer_minutes is not null)::bigint as timed_faults,
    sum(customer_minutes order by customers, minutes, customer_minutes) / any_value(customer_years) * faults / timed_faults
        as saidi_minutes,
    sum(customers) / any_value(customer_years) * faults / sum(failures) filter (customers is not null) as saifi
from {{ ref('int_interruptions') }}
cross join exposure
where is_sustained and is_equipment_fault
