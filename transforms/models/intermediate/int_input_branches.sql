-- One row per branch of the input, with a split one put together again. The log does not say which part failed,
-- so the failure model sees it whole.
select
    input_branch_id as branch_id,
    first(feeder_id order by share desc, branch_id) as feeder_id,
    first(primary_id order by share desc, branch_id) as primary_id,
    sum(length_km order by branch_id) as length_km,
    sum(failure_rate_per_year order by branch_id) as failure_rate_per_year,
    max(downstream_load_kw) as downstream_load_kw
from {{ ref('int_branches') }}
group by input_branch_id
order by input_branch_id
