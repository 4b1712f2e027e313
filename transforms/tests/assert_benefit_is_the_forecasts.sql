-- The works' benefit is the present value of the gap between the forecast's two programmes, less their upkeep.
{% set life = setting('investment.device_life_years', 'int') %}
with saved as (
    select sum(if(programme = 'none', 1, -1) * cost_per_year * {{ discount('year + 1') }}) as saved
    from {{ ref('risk_forecast') }}
),

-- One row per device and year of service, with the number of times that it has been renewed by then.
service as (
    select cost, running_cost_per_year, budget_year, year, (year - budget_year - 1) // {{ life }} as renewals
    from {{ ref('works') }}
    inner join (select year from {{ ref('risk_forecast') }} where programme = 'none') on year > budget_year
    where work_id in (select work_id from {{ source('derived', 'work_candidates') }} where is_equipment)
        and (renewals = 0 or {{ setting('investment.renew_devices', 'boolean') }})
),

upkeep as (
    select coalesce(sum(
        running_cost_per_year * {{ discount('year + 1') }}
        + if(renewals > 0, cost / {{ life }} * {{ discount('budget_year + renewals * ' ~ life) }}, 0)
    ), 0) as upkeep
    from service
)

select benefit, saved - upkeep
from {{ ref('works_summary') }}, saved, upkeep
where not coalesce(abs(benefit - saved + upkeep) <= 1e-6 * (1 + abs(benefit) + cost), false)
