-- One row, or none if the inspections were skipped.
with branches as (
    select
        count(*) filter (membership = 'proven_core') as proven_core,
        count(*) filter (membership = 'sampled_core') as sampled_core,
        count(*) filter (membership = 'borderline') as borderline,
        count(*) filter (membership = 'sampled_exterior') as sampled_exterior,
        count(*) filter (membership = 'proven_exterior') as proven_exterior,
        count(*) filter (membership = 'left_out') as left_out
    from {{ ref('inspection_branches') }}
),

scheduled as (
    select
        count(*) as inspections,
        coalesce(sum(cost order by branch_id), 0) as cost,
        min(month) as first_month,
        max(month) as last_month,
        count(*) filter (is_commitment) as commitments
    from {{ ref('inspection_schedule') }}
)

select
    summary.*,
    (select count(*) from {{ ref('inspection_portfolios') }}) as portfolios,
    scheduled.*,
    branches.*
from {{ source('derived', 'inspection_summary') }} as summary
cross join scheduled
cross join branches
