-- One row per way of choosing.
select
    choice,
    works,
    cost,
    benefit,
    benefit - {{ setting('plan.least_benefit_per_cost', 'double') }} * cost as net_benefit
from {{ source('derived', 'works_comparisons') }}
