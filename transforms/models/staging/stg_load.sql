-- One row per reading up to the as-of date, or beyond it as a forecast.
select measured_at, coalesce(source_id, '') as source_id, load_mw
from {{ source('raw', 'load') }}
where measured_at < {{ this_run('forecast_hidden_from') }}
