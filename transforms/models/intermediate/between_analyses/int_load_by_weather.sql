-- One row per reading of the total load in the five years to the as-of date, in local time.
{{ config(materialized='view') }}

with readings as (
    select timezone({{ this_run('timezone') }}, measured_at) as measured_at, load_mw from {{ ref('int_total_load') }}
)

select measured_at, load_mw, is_heat_wave
from readings
left join {{ source('derived', 'heat_wave_days') }} on day = measured_at::date
where measured_at::date between {{ this_run('as_of') }} - interval 5 years and {{ this_run('as_of') }}
order by measured_at, load_mw
