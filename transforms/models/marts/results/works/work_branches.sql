-- One row per branch of a chosen work.
select work_id, unnest(branch_ids) as branch_id
from {{ source('derived', 'work_candidates') }}
where plan_year is not null
order by work_id, branch_id
