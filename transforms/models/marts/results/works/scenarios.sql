-- One row per scenario.
with chosen as (
    select
        scenario,
        count(*) as works,
        count(*) filter (is_in_the_plan) as works_shared,
        sum(cost order by work_id) filter (is_in_the_plan) as cost_shared
    from {{ ref('scenario_works') }}
    group by scenario
)

select
    scenarios.*,
    coalesce(works, 0) as works,
    coalesce(works_shared, 0) as works_shared,
    coalesce(cost_shared, 0) as cost_shared
from {{ source('derived', 'scenarios') }} as scenarios
left join chosen using (scenario)
order by scenario
