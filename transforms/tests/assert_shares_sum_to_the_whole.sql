-- Customer minutes summed by failing element, with those of events and unplaced faults, equal those summed by node.
select *
from (select sum(customer_minutes_per_year) as minutes from {{ ref('element_importance') }})
cross join (
    select coalesce(60 * sum(other_hours_per_year * customers), 0) as of_no_element
    from {{ source('derived', 'reliability_nodes') }}
    inner join {{ ref('int_nodes') }} using (node_id)
)
cross join {{ ref('reliability_indices') }}
where scope = 'system' and abs(minutes + of_no_element - saidi_minutes * customers) > 1e-6 * (1 + minutes + of_no_element)
