-- One row per kind of device and branch end where it would save something.
select
    kind,
    row_number() over (
        partition by kind order by cost_saved_per_year desc, branch_id, node_id
    ) as saving_rank,
    branch_id,
    node_id,
    feeder_id,
    case when system.customers > 0 then customer_minutes_saved_per_year end as customer_minutes_saved_per_year,
    case when energy_not_supplied_mwh is not null then energy_saved_mwh_per_year end as energy_saved_mwh_per_year,
    cost_saved_per_year,
    restoration_model
from {{ source('derived', 'device_candidates') }}
inner join {{ ref('int_branches') }} using (branch_id)
cross join (from {{ ref('reliability_indices') }} where scope = 'system') as system
order by kind, saving_rank
