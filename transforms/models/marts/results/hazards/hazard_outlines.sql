-- One row per hazard map that has outlines near the network.
select hazard, return_period_years, outline
from {{ source('derived', 'map_outlines') }}
order by hazard, return_period_years
