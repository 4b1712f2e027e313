-- One row per work on offer.
select
    work_id as intervention_id,
    section_id,
    kind,
    cost,
    benefit_alone,
    plan_year is not null as is_chosen,
    length_km,
    branch_ids,
    ends[1] as from_node,
    ends[2] as to_node,
    other_section_id,
    is_quoted
from {{ source('derived', 'plan_candidates') }}
order by section_id, kind, cost, intervention_id
