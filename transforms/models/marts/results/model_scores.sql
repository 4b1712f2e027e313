-- One row per analysis, model and metric.
with elimination as (
    select coalesce('p = ' || threshold, 'bic') as model, aic, term_count::double as term_count, is_chosen
    from {{ source('derived', 'model_candidates') }}
),

-- Where the whole log shows no frailty, the model in use is the plain one.
plain as (
    select
        exists (from {{ source('derived', 'model_scores') }} where model = 'poisson_frailty' and is_chosen)
        and exists (from {{ source('derived', 'model_terms') }} where frailty_shape is null) as is_plain
)

select scores.* replace (if(analysis = 'failure_model' and is_plain, model = 'poisson', is_chosen) as is_chosen)
from {{ source('derived', 'model_scores') }} as scores
cross join plain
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
