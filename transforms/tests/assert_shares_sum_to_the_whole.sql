-- The elements' customer minutes, summed by fault, are the nodes' customer minutes, summed by sufferer.
select *
from (select sum(customer_minutes_per_year) as minutes from {{ ref('element_importance') }})
cross join {{ ref('reliability_indices') }}
where scope = 'system' and abs(minutes - saidi_minutes * customers) > 1e-6 * (1 + minutes)
