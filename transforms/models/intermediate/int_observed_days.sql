-- One row per day on which the failure log was kept.
with days as (
    select unnest(generate_series(observation_start, observation_end, interval 1 day))::date as day
    from {{ source('meta', 'run') }}
)

select day
from days
anti join {{ source('meta', 'observation_gaps') }} as gaps on day between gaps.first_day and gaps.last_day
order by day
