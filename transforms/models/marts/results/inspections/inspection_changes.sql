-- One row per branch whose month differs from that of the run before.
select
    branch_id,
    case
        when before.month is null then 'added'
        when now.month is not null then 'moved'
        when left_out = 'recently_inspected' then 'done'
        else 'dropped'
    end as change,
    before.month as previous_month,
    now.month
from {{ source('derived', 'previous_schedule') }} as before
full join {{ ref('inspection_schedule') }} as now using (branch_id)
left join {{ source('derived', 'inspection_branches') }} using (branch_id)
where before.month is distinct from now.month
    and exists (from {{ source('derived', 'previous_schedule') }})
    and exists (from {{ source('derived', 'inspection_summary') }})
order by least(before.month, now.month), branch_id
