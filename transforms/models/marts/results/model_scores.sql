-- One row per analysis, model and metric.
{% set scored = {
    'heat_waves': 'heat_wave_scores',
    'failure_model': 'backtest_scores',
    'constant_rate_check': 'constancy_scores',
    'maintenance': 'spend_scores',
} %}

with elimination as (
    select 'p = ' || threshold as model, aic, term_count::double as term_count, is_chosen
    from {{ source('derived', 'model_candidates') }}
)

{% for analysis, table in scored.items() -%}
select '{{ analysis }}' as analysis, model, metric, value, is_chosen from {{ source('derived', table) }}
union all
{% endfor -%}
select distinct 'frailty', 'gamma', 'shape', frailty_shape, true
from {{ source('derived', 'model_terms') }}
where frailty_shape is not null
union all
select 'elimination', model, metric, value, is_chosen
from elimination
unpivot (value for metric in (aic, term_count))
order by analysis, metric, model
