-- One row per end of each assumption's range.
with swings as (
    select *, max(benefit_of_plan - cost_of_plan) over own - min(benefit_of_plan - cost_of_plan) over own as swing
    from {{ source('derived', 'works_sensitivity') }}
    window own as (partition by setting)
)

select * exclude (swing), dense_rank() over (order by swing desc, setting) as rank
from swings
order by rank, value
