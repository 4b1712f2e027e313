-- One row per chosen work.
with descriptions as (
    select work_id, min(description) as description from {{ source('raw', 'candidate_works') }} group by work_id
)

select
    work_id,
    programme,
    works.kind,
    works.node_id,
    plan_year,
    year({{ this_run('as_of') }}) + plan_year as calendar_year,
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
    verdict = 'required' as is_required,
    is_quoted,
    description
from {{ source('derived', 'work_candidates') }} as works
left join {{ ref('int_branches') }} as branches on branches.branch_id = branch_ids[1]
left join {{ ref('int_nodes') }} as nodes on nodes.node_id = coalesce(works.node_id, ends[2])
left join {{ ref('int_nodes') }} as far on far.node_id = ends[1]
left join descriptions using (work_id)
where plan_year is not null
order by programme desc, plan_year, benefit desc, work_id
