-- One row per event. An event in which a primary may or may not fail has the mean of its outcomes.
select
    hazard,
    event_id,
    sum(outcomes.per_year order by outcomes.per_year) as per_year,
    any_value(outage_hours) as outage_hours,
    {% for name in ['failures', 'customers', 'customers_stranded', 'cost'] -%}
    sum({{ name }} * outcomes.per_year order by {{ name }}, outcomes.per_year)
        / nullif(sum(outcomes.per_year order by outcomes.per_year), 0) as {{ name }},
    {% endfor -%}
    sum(cost * outcomes.per_year order by cost, outcomes.per_year) as cost_per_year
from {{ source('derived', 'event_risk') }} as outcomes
group by hazard, event_id
order by cost_per_year desc, hazard, event_id
