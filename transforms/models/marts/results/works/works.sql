-- One row per work that is to be built: a filed one, or a proposed one.
with descriptions as (
    select work_id, min(description) as description from {{ source('raw', 'candidate_works') }} group by work_id
),

filed as (
    select work_id, due_year, status, is_late, description as filed_description
    from {{ source('derived', 'filed_states') }}
),

works as (
    select * exclude (plan_year), {{ this_run('start_year') }} + plan_year - 1 as budget_year
    from {{ source('derived', 'work_candidates') }}
    where plan_year is not null
),

-- By new tie: the nearest open point that leads nowhere, within 500 m of one of its ends.
nearby as (
    select work_id, first(branch_id order by metres, branch_id) as open_point_nearby
    from (select work_id, unnest(ends) as node_id from works)
    inner join {{ ref('stg_nodes') }} as tie using (node_id)
    cross join {{ ref('int_dead_end_open_points') }} as point
    cross join lateral (
        select 111195 * sqrt(
            pow(tie.latitude - point.latitude, 2) + pow((tie.longitude - point.longitude) * cos(radians(tie.latitude)), 2)
        ) as metres
    )
    where metres <= 500
    group by work_id
)

select
    work_id,
    works.programme,
    works.kind,
    works.node_id,
    greatest(coalesce(due_year, budget_year) - {{ this_run('first_year') }} + 1, 1) as plan_year,
    coalesce(due_year, budget_year) as calendar_year,
    cost,
    benefit,
    benefit / nullif(cost, 0) as benefit_per_cost,
    running_cost_per_year,
    coalesce(branches.feeder_id, nodes.feeder_id) as feeder_id,
    nullif(far.feeder_id, nodes.feeder_id) as other_feeder_id,
    section_id,
    other_section_id,
    ends[1] as from_node,
    ends[2] as to_node,
    works.length_km,
    option,
    is_required,
    is_quoted,
    coalesce(filed_description, description) as description,
    coalesce(status, 'proposed') as status,
    coalesce(is_late, false) as is_late,
    budget_year,
    open_point_nearby,
    hazard,
    project_feeder_id || '-' || budget_year as project_id,
    works.area,
    needs,
    benefit_p10,
    benefit_p90,
    chance_it_pays,
    is_always_chosen,
    -- Lines first, then devices, and last the remote control that works them.
    row_number() over (
        partition by project_id order by works.kind = 'remote_control', is_equipment, benefit / cost desc, work_id
    ) as order_in_project,
    cost_in_year_before
from works
left join {{ ref('int_branches') }} as branches on branches.branch_id = branch_ids[1]
left join {{ ref('int_nodes') }} as nodes on nodes.node_id = coalesce(works.node_id, ends[2])
left join {{ ref('int_nodes') }} as far on far.node_id = ends[1]
left join descriptions using (work_id)
left join filed using (work_id)
left join nearby using (work_id)
left join {{ source('derived', 'work_uncertainty') }} using (work_id)
order by programme desc, plan_year, benefit desc, work_id
