-- One row per work on offer.
select
    work_id,
    kind,
    verdict,
    cost,
    benefit_alone,
    benefit_if_added,
    branch_ids,
    node_id,
    ends[1] as from_node,
    ends[2] as to_node,
    option,
    length_km,
    section_id,
    is_quoted
from {{ source('derived', 'work_candidates') }}
order by work_id
