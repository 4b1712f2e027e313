-- One row per analysis, model and metric.
with elimination as (
    select coalesce('p = ' || threshold, 'bic') as model, aic, term_count::double as term_count, is_chosen
    from {{ source('derived', 'model_candidates') }}
)

select * from {{ source('derived', 'model_scores') }}
union all
select distinct 'frailty', 'gamma', 'shape', frailty_shape, true
from {{ source('derived', 'model_terms') }}
where frailty_shape is not null
union all
select distinct 'frailty', 'gamma', 'power', frailty_power, true
from {{ source('derived', 'model_terms') }}
where frailty_power > 0
union all
select 'elimination', model, metric, value, is_chosen
from elimination
unpivot (value for metric in (aic, term_count))
order by analysis, metric, model
