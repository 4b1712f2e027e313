-- One row per scope and observed year. A part year's figures are those of its observed days, not scaled up.
with entries as (
    select
        day, feeder_id, failures, customers, minutes, customer_minutes, is_modelled,
        if(is_sustained, 'sustained', 'momentary') as class
    from {{ ref('int_interruptions') }}
    union all
    select day, feeder_id, failures, customers, duration_minutes, customer_minutes, false, 'planned'
    from {{ ref('int_failures') }}
    where planned and {{ is_sustained('duration_minutes') }}
),

marked as (
    select *, year(day) as year, class = 'sustained' as counts, day in (select day from {{ ref('major_event_days') }}) as is_major
    from entries
),

scoped as (
    select 'system' as scope, 'system' as scope_id, * from marked
    union all
    select 'feeder', feeder_id, * from marked
),

-- What an empty sum stands for: zero, or unknown if the log never gives the customers or durations that it needs.
zero_or_unknown as (
    select
        {% for prefix, class in {'': 'sustained', 'planned_': 'planned'}.items() -%}
        {% for name, column in {'customers': 'customers', 'minutes': 'customer_minutes'}.items() -%}
        if(coalesce(bool_or({{ column }} is not null) filter (class = '{{ class }}'), true), 0, null) as no_{{ prefix }}{{ name }},
        {% endfor -%}
        {% endfor -%}
        if(coalesce(bool_or(customers * minutes is not null) filter (class <> 'planned'), true), 0, null) as no_momentary
    from marked
),

served as (
    select scope, scope_id, years.* exclude (system_customers), if(scope = 'system', system_customers, today.customers_served) as customers_served
    from {{ ref('int_customers_served') }} as today
    cross join {{ ref('int_observed_years') }} as years
)

{% set minutes = 'sum(customer_minutes order by customers, minutes, customer_minutes)' %}
select
    scope,
    scope_id,
    year,
    {% for suffix, also in {'': 'true', '_without_major_events': 'not is_major', '_of_modelled_faults': 'is_modelled'}.items() -%}
    coalesce(sum(customers) filter (counts and {{ also }}), no_customers) / customers_served as saifi{{ suffix }},
    coalesce({{ minutes }} filter (counts and {{ also }}), no_minutes) / customers_served as saidi_minutes{{ suffix }},
    {% endfor -%}
    customers_served,
    observed_days,
    is_part_year,
    coalesce(sum(failures) filter (counts), 0)::bigint as interruptions,
    coalesce(sum(failures) filter (counts and coalesce(minutes, customer_minutes) is null), 0)::bigint as without_duration,
    coalesce(sum(failures) filter (counts and customers is null), 0)::bigint as without_customers,
    coalesce(sum(customers) filter (class = 'momentary'), no_momentary) / customers_served as maifi,
    coalesce(sum(customers) filter (class = 'planned'), no_planned_customers) / customers_served as planned_saifi,
    coalesce({{ minutes }} filter (class = 'planned'), no_planned_minutes) / customers_served as planned_saidi_minutes
from served
cross join zero_or_unknown
left join scoped using (scope, scope_id, year)
group by
    scope, scope_id, year, customers_served, observed_days, is_part_year,
    no_customers, no_minutes, no_momentary, no_planned_customers, no_planned_minutes
order by scope desc, scope_id, year
