-- One row per branch and day with failures, those that it took over from former ids included.
-- The failure model learns only from failures in a period whose cables are known: is_in_period.
with counted as (
    select holders.branch_id, day, sum(failures * share order by failures, share) as failures
    from {{ ref('int_failures') }} as failures
    inner join {{ source('derived', 'record_holders') }} as holders on {{ holds_record('failures.branch_id', 'day') }}
    where is_in_branch_model and failures > 0
    group by all
)

select counted.*, periods.branch_id is not null as is_in_period, coalesce(is_former, false) as is_former
from counted
left join {{ ref('int_branch_periods') }} as periods
    on periods.branch_id = counted.branch_id and day between periods.first_day and periods.last_day
order by branch_id, day
