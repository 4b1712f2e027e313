-- One row per stage.
select * from {{ source('derived', 'risk_summary') }}
order by list_position(['today', 'after_resilience', 'after_all'], stage)
