-- One row per feeder and hazard that costs something.
select
    feeder_id,
    hazard,
    max(yearly) filter (stage = 'today') as cost_per_year,
    max(yearly) filter (stage = 'after_all') as cost_after_per_year
from (select * rename (cost_per_year as yearly) from {{ source('derived', 'feeder_hazard_risk') }})
group by feeder_id, hazard
having max(yearly) > 0
order by feeder_id, hazard
