-- One row per factor and step.
select * from {{ source('derived', 'reliability_sensitivity') }}
order by factor, change_pct
