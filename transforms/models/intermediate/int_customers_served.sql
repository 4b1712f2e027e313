-- One row for the system as it is now, and one for each feeder of the network or of the log. Empty means not known.
with feeders as (
    select feeder_id from {{ ref('int_branches') }}
    union
    select feeder_id from {{ ref('int_interruptions') }}
)

select
    'system' as scope,
    'system' as scope_id,
    coalesce({{ customers_served_in('year(' ~ this_run('as_of') ~ ')') }}, nullif(sum(customers), 0))::bigint as customers_served
from {{ ref('int_nodes') }}
union all
select 'feeder', feeder_id, nullif(sum(customers), 0)::bigint
from feeders
left join {{ ref('int_nodes') }} using (feeder_id)
where feeder_id is not null
group by feeder_id
