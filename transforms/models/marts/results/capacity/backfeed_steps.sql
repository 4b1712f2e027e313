-- One row per faulted branch and switching action.
select * from {{ source('derived', 'backfeed_steps') }} order by branch_id, step
