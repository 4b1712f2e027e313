-- The causes sum to the whole change in risk since the plan was filed.
select risk_filed_per_year, risk_per_year, total
from {{ ref('delivery_summary') }}, (select sum(change_per_year) as total from {{ ref('risk_change') }})
where abs(risk_filed_per_year + total - risk_per_year) > 1e-9 * (1 + risk_filed_per_year + risk_per_year)
