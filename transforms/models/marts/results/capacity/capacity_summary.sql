-- One row, with how much of the network has a limit and what the limits do; none without feeders.
with branches as (
    select
        count(*) as branches,
        count(*) filter (has_limit) as branches_with_limit,
        count(voltage_pu) as branches_in_load_flow,
        count(*) filter (loading_pct > {{ setting('capacity.max_loading_pct', 'double') }} + 1e-6) as overloaded_branches
    from {{ ref('branch_loading') }}
),

feeders as (
    select
        count(*) as feeders_with_tie,
        count(*) filter (faults_with_shed_load > 0) as feeders_with_shed_load,
        coalesce(sum(faults), 0)::bigint as faults_with_tie,
        coalesce(sum(faults_with_shed_load), 0)::bigint as faults_with_shed_load
    from {{ ref('feeder_backup') }}
)

select
    branches.*,
    (select count(*) from {{ ref('int_nodes') }} where peak_load_kw is null and (average_load_kw > 0 or customers > 0))
        as nodes_without_peak_load,
    feeders.*
from branches
cross join feeders
where branches > 0
