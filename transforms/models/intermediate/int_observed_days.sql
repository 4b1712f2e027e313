-- One row per day on which the failure log was kept. The last fifth of them are the backtest's.
with days as (
    select unnest(generate_series(observation_start, observation_end, interval 1 day))::date as day
    from {{ source('meta', 'run') }}
)

select day, row_number() over (order by day) <= 0.8 * count(*) over () as is_before_backtest
from days
anti join {{ source('meta', 'observation_gaps') }} as gaps on day between gaps.first_day and gaps.last_day
order by day
