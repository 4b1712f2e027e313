-- One row per year of the filed plan.
select * from {{ source('derived', 'delivery_risk') }}
order by calendar_year
