-- One row per share of the branches, from the highest likelihood. Ties share their failures evenly.
-- The failures are those of branch_risk.recorded_failures before it is rounded, which can lose a shared failure.
with history as (
    select branch_id as input_branch_id, sum(failures order by day) as failures
    from {{ ref('int_branch_failures') }}
    group by branch_id
),

branches as (
    select
        likelihood_lower,
        likelihood_upper,
        if(branch_id = min(branch_id) over (partition by input_branch_id), coalesce(failures, 0), 0) as own_failures
    from {{ ref('branch_risk') }}
    left join history using (input_branch_id)
),

ranked as (
    select
        avg(own_failures) over (partition by likelihood_lower + likelihood_upper) as failures,
        100 * row_number() over (order by likelihood_lower + likelihood_upper desc) / count(*) over () as rank_pct
    from branches
    where likelihood_upper is not null
)

select
    branches_pct,
    count(*) filter (rank_pct <= branches_pct) as branches,
    round(100 * coalesce(sum(failures) filter (rank_pct <= branches_pct), 0) / sum(failures), 6) as failures_pct
from ranked
cross join (values (1), (2), (5), (10), (20), (50)) as shares(branches_pct)
group by branches_pct
having sum(failures) > 0
order by branches_pct
