-- One row per programme and year.
select * from {{ source('derived', 'risk_forecast') }}
order by programme, year
