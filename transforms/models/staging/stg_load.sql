-- One row per reading up to the as-of date.
select measured_at, coalesce(source_id, '') as source_id, load_mw
from {{ source('raw', 'load') }}
where measured_at < {{ this_run('hidden_from') }}
