-- One row, with the headline figures of the reports.
with branches as (
    select
        count(*) as branches,
        count(distinct feeder_id) as feeders,
        sum(length_km order by branch_id) as length_km,
        count(failure_rate_per_year) as rated_branches,
        sum(failure_rate_per_year order by branch_id) as expected_failures_per_year
    from {{ ref('branch_risk') }}
),

sections as (
    select
        count(*) as sections,
        sum(is_eligible::int)::bigint as eligible_sections,
        sum(customers * is_eligible::int)::bigint as eligible_customers
    from {{ ref('section_risk') }}
),

failures as (
    select
        count(*) as observed_days,
        sum(interruptions)::bigint as interruptions,
        sum(cable_failures)::bigint as cable_failures,
        sum(modelled_failures)::bigint as modelled_failures
    from {{ ref('daily_failures') }}
)

select
    run.name,
    run.is_synthetic,
    run.as_of,
    run.observation_start,
    run.observation_end,
    failures.*,
    branches.*,
    (select sum(customers)::bigint from {{ ref('stg_nodes') }}) as customers,
    sections.*,
    (select count(*) from {{ ref('single_failure_cuts') }}) as single_failure_cuts,
    (
        select count(*) filter (expected_return_period_years < {{ setting('sections.threshold_years', 'double') }})
        from {{ ref('section_risk') }}
        having count(is_eligible) > 0
    ) as eligible_sections_on_expected_rates
from {{ source('meta', 'run') }} as run
cross join failures
cross join branches
cross join sections
