-- One row per work of each scenario.
select
    scenario,
    work_id,
    own.kind,
    own.programme,
    coalesce(due_year, own.budget_year) as calendar_year,
    own.cost,
    own.benefit,
    work_id in (select work_id from {{ ref('works') }}) as is_in_the_plan,
    own.branch_ids,
    own.node_id,
    own.ends[1] as from_node,
    own.ends[2] as to_node
from {{ source('derived', 'scenario_works') }} as own
left join {{ source('derived', 'filed_states') }} using (work_id)
order by scenario, calendar_year, own.benefit desc, work_id
