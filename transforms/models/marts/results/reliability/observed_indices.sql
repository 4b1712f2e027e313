-- One row per scope and observed year. A part year's figures are those of its observed days, not scaled up.
with years as (
    select
        year(day) as year,
        count(*) as observed_days,
        count(*) < dayofyear(make_date(year(min(day)), 12, 31)) as is_part_year
    from {{ ref('int_observed_days') }}
    group by 1
),

sustained as (
    select *, year(day) as year, day in (select day from {{ ref('major_event_days') }}) as is_major
    from {{ ref('int_interruptions') }}
    where is_sustained
),

scoped as (
    select 'system' as scope, 'system' as scope_id, * from sustained
    union all
    select 'feeder', feeder_id, * from sustained
),

-- A log that never gives customers, or never an end, has no such index. That is not an index of zero.
known as (
    select if(count(customers) > 0 or count(*) = 0, 0, null) as no_customers, if(count(customers * minutes) > 0 or count(*) = 0, 0, null) as no_minutes
    from sustained
)

select
    scope,
    scope_id,
    year,
    {% for suffix, counts in {'': 'true', '_without_major_events': 'not is_major', '_of_modelled_faults': 'is_modelled'}.items() -%}
    coalesce(sum(customers) filter ({{ counts }}), no_customers) / customers_served as saifi{{ suffix }},
    coalesce(sum(customers * minutes order by customers, minutes) filter ({{ counts }}), no_minutes) / customers_served
        as saidi_minutes{{ suffix }},
    {% endfor -%}
    customers_served,
    observed_days,
    is_part_year,
    coalesce(sum(failures), 0)::bigint as interruptions,
    coalesce(sum(failures) filter (minutes is null), 0)::bigint as without_duration,
    coalesce(sum(failures) filter (customers is null), 0)::bigint as without_customers
from {{ ref('int_customers_served') }}
cross join years
cross join known
left join scoped using (scope, scope_id, year)
group by scope, scope_id, year, customers_served, observed_days, is_part_year, no_customers, no_minutes
order by scope desc, scope_id, year
