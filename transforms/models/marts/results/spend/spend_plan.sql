-- One row per feeder, action and coming month.
select * from {{ source('derived', 'spend_plan') }}
order by feeder_id, action, month
