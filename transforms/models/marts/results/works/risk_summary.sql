-- One row per stage.
select * from {{ source('derived', 'risk_today') }}
union all
select * from {{ source('derived', 'risk_after') }}
order by list_position(['today', 'after_resilience', 'after_all'], stage)
