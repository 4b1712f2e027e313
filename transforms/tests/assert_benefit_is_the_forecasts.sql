-- The works' benefit is the present value of the gap between the forecast's two programmes, less running costs.
{% set discount = 'pow(1 + ' ~ setting('plan.discount_rate_pct', 'double') ~ ' / 100, ' ~ this_run('start_year') ~ ' - 1 - year)' %}
with saved as (
    select sum(if(programme = 'none', 1, -1) * cost_per_year * {{ discount }}) as saved from {{ ref('risk_forecast') }}
),

running as (
    select coalesce(sum(running_cost_per_year * {{ discount }}), 0) as running
    from {{ ref('works') }}
    inner join (select year from {{ ref('risk_forecast') }} where programme = 'none')
        on year - budget_year between 1 and {{ setting('investment.device_life_years', 'int') }}
)

select benefit, saved - running
from {{ ref('works_summary') }}, saved, running
where not coalesce(abs(benefit - saved + running) <= 1e-6 * (1 + abs(benefit) + cost), false)
