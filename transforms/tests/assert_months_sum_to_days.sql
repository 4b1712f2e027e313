-- The monthly series hold every unplanned interruption once.
select *
from (select coalesce(sum(interruptions), 0) as total from {{ ref('monthly_interruptions') }}) as months
cross join (select coalesce(sum(interruptions), 0) as total from {{ ref('daily_failures') }}) as days
where months.total <> days.total
