-- One row per share of the branches, from the highest likelihood. Ties share their failures evenly.
with ranked as (
    select
        avg(recorded_failures) over (partition by likelihood_lower + likelihood_upper) as failures,
        100 * row_number() over (order by likelihood_lower + likelihood_upper desc) / count(*) over () as rank_pct
    from {{ ref('branch_risk') }}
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
