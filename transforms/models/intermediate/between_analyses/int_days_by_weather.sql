-- One row per observed day. is_heat_wave is empty on a day of the season that was not measured.
{{ config(materialized='view') }}

select
    day,
    cable_failures,
    list_contains({{ setting('heat_waves.season_months', 'json::int[]') }}, month(day)) and is_heat_wave
        as is_heat_wave,
    is_before_backtest
from {{ ref('daily_failures') }}
inner join {{ ref('int_observed_days') }} using (day)
left join {{ source('derived', 'heat_wave_days') }} using (day)
order by day
