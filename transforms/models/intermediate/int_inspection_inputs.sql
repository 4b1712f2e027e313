-- One row per branch. Severity is its feeder's customers, or else load, over those of the largest feeder.
with feeders as (
    select feeder_id, sum(customers) as customers, sum(greatest(average_load_kw, 0) order by node_id) as load_kw
    from {{ ref('int_nodes') }}
    where feeder_id is not null
    group by feeder_id
),

severities as (
    select
        feeder_id,
        case
            when max(customers) over () > 0 then coalesce(customers, 0) / max(customers) over ()
            else load_kw / nullif(max(load_kw) over (), 0)
        end as severity
    from feeders
),

-- An inspection under a former id counts only on the days for which the branch holds that id's record.
inspections as (
    select branch_id, inspected_on from {{ ref('stg_inspections') }}
    union all
    select holders.branch_id, inspected_on
    from {{ ref('stg_inspections') }} as logged
    inner join {{ source('derived', 'record_holders') }} as holders on {{ holds_record('logged.branch_id', 'inspected_on') }}
),

inspected as (
    select parts.branch_id, max(inspected_on) as last_inspected_on
    from (select branch_id, unnest([branch_id, input_branch_id]) as name from {{ ref('int_branches') }}) as parts
    inner join inspections on inspections.branch_id = parts.name
    group by parts.branch_id
)

select
    branch_id,
    feeder_id,
    area,
    from_node,
    to_node,
    inspection_cost,
    coalesce(severity, 0) as severity,
    last_inspected_on,
    input_branch_id,
    input_branch_id in (select branch_id from {{ ref('stg_cables') }} union select branch_id from {{ ref('stg_joints') }})
        as has_cables
from {{ ref('int_branches') }}
left join severities using (feeder_id)
left join inspected using (branch_id)
order by branch_id
