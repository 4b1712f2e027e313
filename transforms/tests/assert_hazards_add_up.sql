-- Every hazard counts once in the risk.
select stage
from {{ ref('risk_summary') }} as risk
left join (
    select stage, sum(cost_per_year) as cost, sum(saidi_minutes) as saidi from {{ ref('hazard_risk') }} group by stage
) using (stage)
where abs(cost_per_year - coalesce(cost, 0)) > 1e-6 * (1 + cost_per_year) or abs(saidi_minutes - saidi) > 1e-6 * (1 + saidi)
