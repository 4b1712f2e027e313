-- One row per window of the season.
select
    period_start,
    period_end,
    failures,
    case when is_whole then failures > failure_threshold end as is_abnormal,
    probability,
    is_heat_wave,
    season,
    failure_threshold,
    model
from {{ source('derived', 'heat_wave_periods') }}
order by period_start
