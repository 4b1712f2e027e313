-- One row, or none if the works were skipped.
with chosen as (
    select
        count(*) as works,
        count(*) filter (benefit < cost * {{ discount('budget_year') }} * (1 - 1e-9)) as works_below_cost,
        coalesce(sum(cost order by work_id), 0) + (select coalesce(sum(project_cost), 0) from {{ ref('projects') }}) as cost,
        coalesce(sum(running_cost_per_year order by work_id), 0) as running_cost_per_year
    from {{ ref('works') }}
),

rules as (
    select
        any_value(net_benefit) filter (choice = 'planned') as planned,
        any_value(net_benefit) filter (choice = 'marginal_ranking') as ranked
    from {{ ref('works_comparisons') }}
)

select
    chosen.*,
    benefit,
    benefit / nullif(cost, 0) as benefit_per_cost,
    budget,
    budget - cost - spent as unspent,
    case when ranked > 0 then 100 * (planned / ranked - 1) end as ranking_margin_pct,
    optimality_gap_pct,
    exchanges_valued,
    (select count(*) from {{ ref('work_candidates') }}) as candidates,
    (select max(budget_year) + 1 from {{ ref('works') }}) as first_year_with_all,
    (select count(*) from {{ ref('projects') }}) as projects,
    benefit_p10,
    benefit_p90,
    chance_it_pays,
    worst_served_customers,
    worst_served_customers_after
from {{ source('derived', 'works_summary') }}
left join {{ source('derived', 'plan_uncertainty') }} on true
cross join chosen
cross join rules
cross join (
    select sum(budget order by programme, plan_year) as budget, sum(spent - paid_in_other_years order by programme, plan_year) as spent
    from {{ ref('works_by_year') }}
)
