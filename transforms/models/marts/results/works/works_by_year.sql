-- One row per programme and year that is not over, whether or not it has works.
with years as (
    select
        programme,
        unnest(generate_series(
            {{ this_run('start_year') }},
            greatest({{ this_run('start_year') }}, {{ this_run('last_year') }}, (select max(budget_year) from {{ ref('works') }}))
        )) as budget_year
    from (values ('resilience'), ('general')) as programmes(programme)
    where exists (from {{ source('derived', 'works_summary') }})
),

planned as (
    select
        programme,
        budget_year,
        count(*) as works,
        count(*) filter (status = 'proposed') as proposed_works,
        sum(cost order by work_id) as cost,
        sum(benefit order by work_id) as benefit
    from {{ ref('works') }}
    group by programme, budget_year
),

-- What a year pays beside its own works: its projects, and its part of any work that spans two years.
other_costs as (
    select programme, budget_year, sum(amount order by amount) as amount
    from (
        select programme, calendar_year as budget_year, project_cost as amount from {{ ref('projects') }}
        union all
        select programme, budget_year, -cost_in_year_before from {{ ref('works') }}
        union all
        select programme, budget_year - 1, cost_in_year_before from {{ ref('works') }}
    )
    group by programme, budget_year
),

-- By filed work and year: what is paid and committed in that year, less the cost that `planned` has counted there.
differences as (
    select programme, budget_year, work_id, coalesce(spent + committed, 0) - coalesce(cost, 0) as amount
    from (select * rename (calendar_year as budget_year) from {{ source('derived', 'work_payments') }})
    full join (select work_id, programme, budget_year, cost from {{ ref('works') }} where status <> 'proposed')
        using (work_id, programme, budget_year)
),

filed_spend as (
    select
        programme,
        budget_year,
        sum(greatest(amount, 0) order by work_id) as spent,
        sum(greatest(-amount, 0) order by work_id) as paid_in_other_years
    from differences
    group by programme, budget_year
),

totals as (
    select
        programme,
        budget_year - {{ this_run('first_year') }} + 1 as plan_year,
        budget_year as calendar_year,
        coalesce(works, 0) as works,
        if(budget_year <= {{ this_run('last_year') }}, {{ yearly_budget('programme', 'budget_year') }}, 0) as budget,
        coalesce(cost, 0) + coalesce(other_costs.amount, 0) as cost,
        coalesce(benefit, 0) as benefit,
        coalesce(spent, 0) as spent,
        coalesce(proposed_works, 0) as proposed_works,
        coalesce(paid_in_other_years, 0) as paid_in_other_years
    from years
    left join planned using (programme, budget_year)
    left join other_costs using (programme, budget_year)
    left join filed_spend using (programme, budget_year)
)

select
    programme, plan_year, calendar_year, works, budget, cost, budget - cost - spent + paid_in_other_years as unspent,
    benefit, spent, proposed_works, paid_in_other_years
from totals
order by programme desc, plan_year
