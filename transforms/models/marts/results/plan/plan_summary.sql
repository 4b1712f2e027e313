-- One row, or none if the plan was skipped.
with chosen as (
    select
        count(*) as works,
        count(*) filter (kind = 'new_tie') as ties,
        count(*) filter (kind = 'replace') as replacements,
        count(*) filter (benefit < cost * {{ discount('greatest(calendar_year, ' ~ this_run('start_year') ~ ')') }} * (1 - 1e-9)) as works_below_cost,
        count(*) filter (is_in_every_case) as works_in_every_case,
        coalesce(sum(cost order by intervention_id), 0)
            + (select coalesce(sum(project_cost), 0) from {{ ref('projects') }} where programme = 'resilience') as cost,
        coalesce(sum(benefit order by intervention_id), 0) as benefit,
        sum(incentive order by intervention_id) as incentive
    from {{ ref('plan_interventions') }}
),

offered as (
    select count(*) as candidates, count(*) filter (kind = 'new_tie') as candidate_ties, min(cost) as cheapest_cost
    from {{ ref('plan_candidates') }}
),

after as (
    select count(distinct section_id) as eligible_sections_after, sum(customers)::bigint as eligible_customers_after
    from {{ ref('plan_sections') }}
    where is_eligible
)

select
    chosen.* exclude (incentive),
    search.optimality_gap_pct,
    plan.ranking_benefit,
    plan.worst_first_benefit,
    today.heat_wave_energy_not_supplied_mwh as energy_before_mwh_per_year,
    planned.heat_wave_energy_not_supplied_mwh as energy_after_mwh_per_year,
    today.heat_wave_customers_cut_off_per_year as customers_before_per_year,
    planned.heat_wave_customers_cut_off_per_year as customers_after_per_year,
    plan.has_coordinates,
    chosen.benefit / nullif(cost, 0) as benefit_per_cost,
    100 * (chosen.benefit / nullif(ranking_benefit, 0) - 1) as ranking_margin_pct,
    100 * (chosen.benefit / nullif(worst_first_benefit, 0) - 1) as worst_first_margin_pct,
    after.*,
    offered.*,
    (select sum(unspent order by plan_year) from {{ ref('works_by_year') }} where programme = 'resilience') as unspent,
    search.heat_wave_double_failure_benefit,
    search.other_double_failure_benefit,
    chosen.benefit - search.heat_wave_double_failure_benefit - search.other_double_failure_benefit
        - search.event_benefit as single_fault_benefit,
    incentive,
    search.event_benefit
from {{ source('derived', 'plan_summary') }} as plan
cross join chosen
cross join offered
cross join after
cross join {{ source('derived', 'works_summary') }} as search
cross join (from {{ ref('risk_summary') }} where stage = 'today') as today
cross join (from {{ ref('risk_summary') }} where stage = 'after_resilience') as planned
