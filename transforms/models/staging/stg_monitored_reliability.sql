-- One row per branch, monitoring option and horizon. The reliabilities of a split branch's parts multiply to its own.
select
    coalesce(parts.branch_id, given.branch_id) as branch_id,
    option,
    horizon_years,
    pow(reliability, coalesce(parts.share, 1)) as reliability
from {{ source('raw', 'monitored_reliability') }} as given
left join {{ source('derived', 'branches') }} as parts on parts.input_branch_id = given.branch_id
