-- No year is over budget, and the works' benefits sum to that of the changed network as a whole.
select plan_year
from {{ ref('plan_interventions') }}
group by plan_year
having sum(cost) > {{ setting('plan.budget_per_year', 'double') }} * (1 + 1e-9)
union all
select null
from {{ ref('plan_summary') }}
where abs(benefit - (select coalesce(sum(benefit), 0) from {{ ref('plan_interventions') }})) > 1e-6 * (1 + abs(benefit))
