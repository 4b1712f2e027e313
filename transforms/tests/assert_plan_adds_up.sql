-- No proposed work takes a year over budget, and the works' shares sum to the benefit of the changed network as a whole.
-- In the crew model the two may differ a little: see analytics/risk/parts.py.
select programme from {{ ref('works_by_year') }} where unspent < -1e-9 * (1 + budget) and proposed_works > 0
union all
select null
from {{ ref('works_summary') }}
where abs(benefit - (select coalesce(sum(benefit), 0) from {{ ref('works') }}))
    > if({{ setting('restoration.model', 'text') }} = 'crew', 1e-2, 1e-6) * (1 + abs(benefit) + cost)
union all
-- The resilience programme's shares sum to what it brings by itself.
select 'resilience'
from {{ ref('works_comparisons') }}
where choice = 'resilience_alone'
    and abs(benefit - (select coalesce(sum(benefit), 0) from {{ ref('works') }} where programme = 'resilience'))
        > 1e-6 * (1 + abs(benefit) + cost)
