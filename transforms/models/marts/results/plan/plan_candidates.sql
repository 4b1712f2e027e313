-- One row per work on offer to the resilience programme.
select
    work_id as intervention_id,
    section_id,
    kind,
    cost,
    benefit_alone,
    programme is not distinct from 'resilience' as is_chosen,
    length_km,
    branch_ids,
    ends[1] as from_node,
    ends[2] as to_node,
    other_section_id,
    is_quoted
from {{ source('derived', 'work_candidates') }}
where is_for_resilience
order by section_id, kind, cost, intervention_id
