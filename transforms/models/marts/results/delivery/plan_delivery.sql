-- One row per work of the newest filed plan.
with scopes as (
    select work_id, list(distinct branch_id order by branch_id) as branch_ids
    from {{ source('derived', 'filed_scopes') }}
    group by work_id
)

select
    work_id,
    calendar_year,
    status,
    is_late,
    cost,
    actual_cost,
    benefit,
    benefit_today,
    filing,
    programme,
    kind,
    due_year,
    budget_year,
    completed_on,
    is_built,
    is_in_gis,
    scope_change,
    coalesce(scopes.branch_ids, []) as branch_ids,
    node_id,
    from_node,
    to_node,
    feeder_id,
    section_id,
    note
from {{ source('derived', 'filed_states') }}
left join scopes using (work_id)
left join {{ source('derived', 'delivery_benefits') }} using (work_id)
where is_current
order by programme desc, calendar_year, benefit desc, work_id
