-- One row per case (a rate basis and a number of heat-wave days), the plan's own first.
select
    rate_basis,
    days_per_year,
    rowid = 0 as is_planned,
    eligible_sections,
    len(work_ids) as works,
    len(list_intersect(work_ids, first(work_ids) over (order by rowid))) as works_in_plan,
    cost,
    benefit,
    benefit_of_plan,
    work_ids as intervention_ids
from {{ source('derived', 'plan_cases') }}
order by rowid
