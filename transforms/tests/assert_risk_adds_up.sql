-- What the failures cause is what the nodes bear, and the branches' halves make up the double failures.
select stage
from {{ ref('risk_summary') }} as risk
where stage = 'today' and greatest(
    abs(cost_per_year - (select cost_per_year from {{ ref('reliability_indices') }} where scope = 'system')),
    abs(double_failure_cost_per_year - (select sum(double_failure_cost_per_year) from {{ ref('branch_risk') }}))
) > 1e-6 * (1 + cost_per_year)
