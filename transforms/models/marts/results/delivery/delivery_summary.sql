-- One row, or none if no plan is filed.
with works as (
    select
        count(*) as works_filed,
        count(*) filter (is_built) as works_built,
        count(*) filter (is_late) as works_late,
        count(*) filter (is_late and not is_built) as works_overdue,
        count(*) filter (status = 'cancelled') as works_cancelled,
        count(*) filter (calendar_year < year({{ this_run('as_of') }} + 1)) as works_due,
        count(*) filter (is_built and calendar_year < year({{ this_run('as_of') }} + 1)) as works_due_built,
        coalesce(sum(cost order by work_id), 0) as cost_filed,
        coalesce(sum(cost order by work_id) filter (is_built), 0) as built_cost_filed,
        coalesce(sum(coalesce(actual_cost, cost) order by work_id) filter (is_built), 0) as built_cost,
        coalesce(sum(benefit order by work_id), 0) as benefit_filed,
        sum(benefit_today order by work_id) as benefit_today
    from {{ ref('plan_delivery') }}
)

select
    name as filing,
    supersedes,
    filed_on,
    filing.as_of as filed_as_of,
    filing.run_id as filed_run_id,
    filing.first_year,
    (select max(calendar_year) from {{ source('derived', 'filed_budgets') }} where budget > 0) as last_year,
    works.*,
    filing.risk_per_year as risk_filed_per_year,
    (select cost_per_year from {{ ref('risk_summary') }} where stage = 'today') as risk_per_year,
    delivered.*,
    filing.settings::json ->> '$.sections.rate_basis' as rate_basis
from {{ source('derived', 'filing') }} as filing
cross join works
left join {{ source('derived', 'delivery_summary') }} as delivered on true
