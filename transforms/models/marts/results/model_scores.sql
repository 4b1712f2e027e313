-- One row per analysis, model and metric.
with candidates as (
    select 'elimination at p = ' || threshold as model, aic, term_count::double as term_count, is_chosen
    from {{ source('derived', 'model_candidates') }}
)

select 'failure_model' as analysis, model, metric, value, is_chosen
from candidates
unpivot (value for metric in (aic, term_count))
order by metric, model desc
