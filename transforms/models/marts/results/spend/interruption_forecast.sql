-- One row per feeder, cause and coming month.
select
    feeder_id,
    cause,
    month,
    interruptions,
    case when has_saifi then impact end as saifi,
    interruptions_at_last_years_spend,
    case when has_saifi then impact_at_last_years_spend end as saifi_at_last_years_spend
from {{ source('derived', 'interruption_forecast') }}
cross join {{ source('derived', 'spend_summary') }}
order by feeder_id, cause, month
