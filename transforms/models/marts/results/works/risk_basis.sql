-- One row, with what the risk in money rests on and what it leaves out; none if it was skipped.
with nodes as (
    select
        count(*) filter (customers > 0 and average_load_kw is null) as nodes_with_assumed_load,
        count(*) filter (customers > 0) > 0 as has_customers,
        count(*) filter (customers > 0 or average_load_kw > 0) > 0 as has_demand,
        count(longitude) > 0 as has_coordinates
    from {{ ref('int_nodes') }}
    where kind <> 'primary'
),

demand as (
    select
        node_id,
        customers,
        greatest(coalesce(average_load_kw, customers * {{ setting('plan.kw_per_customer', 'double') }}), 0) as load_kw,
        traced.feeder_id is null as is_unsupplied
    from {{ ref('int_nodes') }}
    inner join {{ source('derived', 'node_feeders') }} as traced using (node_id)
),

unsupplied as (
    select
        coalesce(sum(load_kw order by node_id) filter (is_unsupplied), 0) as unsupplied_load_kw,
        100 * unsupplied_load_kw / nullif(sum(load_kw order by node_id), 0) as unsupplied_load_pct,
        coalesce(sum(customers) filter (is_unsupplied), 0)::bigint as unsupplied_customers
    from demand
),

branches as (
    select
        count(*) filter (cost_per_year is null) as unvalued_branches,
        count(*) filter (cost_per_year is not null and length_km is null) as branches_without_length,
        count(*) filter (cost_per_year is not null and rate_source = 'default') as branches_with_assumed_rate
    from {{ ref('branch_risk') }}
)

select
    exists (from {{ source('derived', 'hazard') }}) as has_heat_waves,
    is_observed as is_calendar_observed,
    heat_waves as heat_wave_overlap_years,
    other_days as normal_overlap_years,
    nodes.*,
    branches.*,
    (select count(*) from {{ ref('int_dead_end_open_points') }}) as dead_end_open_points,
    unsupplied.*,
    (select count(open_point_nearby) from {{ ref('works') }}) as ties_that_may_exist
from {{ source('derived', 'risk_calendar') }}
cross join nodes
cross join branches
cross join unsupplied
