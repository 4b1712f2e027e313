select branch_id, failure_rate_per_year, product(factor) as product
from {{ ref('branch_risk') }}
left join {{ ref('branch_rate_factors') }} using (branch_id)
where failure_rate_per_year is not null
group by all
having not coalesce(abs(product - failure_rate_per_year) <= 1e-9 * failure_rate_per_year, false)
