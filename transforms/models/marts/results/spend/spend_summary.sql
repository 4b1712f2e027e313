-- One row, or none if the maintenance analysis was skipped.
with plan as (
    select
        min(month) as first_month,
        round(sum(amount), 2) as amount,
        round(sum(last_year_amount), 2) as last_year_amount,
        round(sum(if(is_moved, 0, amount)), 2) as held_amount
    from {{ ref('spend_plan') }}
),

forecast as (
    select
        {% for name in ['interruptions', 'saifi', 'interruptions_at_last_years_spend', 'saifi_at_last_years_spend'] -%}
        sum({{ name }} order by {{ name }}) as {{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    from {{ ref('interruption_forecast') }}
),

pairs as (
    select count(*) as pairs, count(*) filter (evidence = 'evidence') as pairs_with_evidence
    from {{ ref('spend_models') }}
)

select budget, budget_for_target, plan.*, forecast.*, pairs.*
from {{ source('derived', 'spend_summary') }}
cross join plan
cross join forecast
cross join pairs
