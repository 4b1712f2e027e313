-- One row for the system and one for each feeder, with the observed yearly means beside the predicted indices.
with nodes as (
    select
        *,
        case when interruptions_per_year is not null then customers end as supplied,
        case when average_load_kw is not null then greatest(average_load_kw, 0) end as load_kw
    from {{ ref('reliability_nodes') }}
),

scoped as (
    select 'system' as scope, 'system' as scope_id, * from nodes
    union all
    select 'feeder', feeder_id, * from nodes where feeder_id is not null
),

predicted as (
    select
        scope,
        scope_id,
        sum(supplied * interruptions_per_year order by node_id) / nullif(sum(supplied), 0) as saifi,
        60 * sum(supplied * outage_hours_per_year order by node_id) / nullif(sum(supplied), 0) as saidi_minutes,
        saidi_minutes / nullif(saifi, 0) as caidi_minutes,
        sum(load_kw * (outage_hours_per_year + momentary_hours_per_year) order by node_id) / 1000 as energy_not_supplied_mwh,
        sum(supplied)::bigint as customers,
        sum(customers - coalesce(supplied, 0))::bigint as unsupplied_customers,
        sum(supplied * momentary_per_year order by node_id) / nullif(sum(supplied), 0) as maifi,
        sum(outage_cost_per_year order by node_id) as outage_cost_per_year
    from scoped
    group by scope, scope_id
),

elements as (
    select 'branch' as element_kind, branch_id as element_id, feeder_id from {{ ref('int_branches') }}
    union all
    select 'node', node_id, feeder_id from {{ ref('int_nodes') }}
),

repairs as (
    select
        if(grouping(feeder_id) = 1, 'system', 'feeder') as scope,
        if(grouping(feeder_id) = 1, 'system', feeder_id) as scope_id,
        sum(failure_rate_per_year order by element_kind, element_id, failure_rate_per_year) as repairs_per_year
    from (
        select element_kind, element_id, failure_rate_per_year from {{ source('derived', 'element_importance') }}
        union all
        select 'node', node_id, other_repairs_per_year from {{ source('derived', 'risk_nodes') }}
    )
    inner join elements using (element_kind, element_id)
    group by rollup (feeder_id)
),

observed as (
    select
        scope,
        scope_id,
        {% for name in ['saifi', 'saidi_minutes', 'saifi_of_modelled_faults', 'saidi_minutes_of_modelled_faults'] -%}
        365.25 * sum({{ name }} order by year) / sum(observed_days) as observed_{{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    from {{ ref('observed_indices') }}
    group by scope, scope_id
)

select
    predicted.* exclude (maifi, outage_cost_per_year),
    observed.* exclude (scope, scope_id),
    maifi,
    outage_cost_per_year + coalesce(repairs_per_year, 0) * {{ setting('outage_cost.per_repair', 'double') }}
        as cost_per_year
from predicted
left join observed using (scope, scope_id)
left join repairs using (scope, scope_id)
order by scope desc, scope_id
