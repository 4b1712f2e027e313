-- The cost summed by failure equals the cost summed by node, and the branches' shares sum to the double failures' cost.
select stage
from {{ ref('risk_summary') }} as risk
where stage = 'today' and greatest(
    abs(cost_per_year - (select cost_per_year from {{ ref('reliability_indices') }} where scope = 'system')),
    abs(double_failure_cost_per_year - (select sum(double_failure_cost_per_year) from {{ ref('branch_risk') }}))
) > 1e-6 * (1 + cost_per_year)
