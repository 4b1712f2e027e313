-- One row per branch, with its feeder. A branch that states no length takes that of its cables.
-- A tie that is built counts before the GIS shows it. built_as is the kind of built work that the GIS has yet to show.
with built_not_in_gis as (
    select * from {{ source('derived', 'built_works') }} where not is_in_gis
),

branches as (
    select
        * replace (overhead and branch_id not in (select branch_id from built_not_in_gis where kind = 'underground') as overhead),
        case when branch_id in (select branch_id from built_not_in_gis where kind = 'replace') then 'replace' end as built_as
    from {{ ref('stg_branches') }}
    union all by name
    select
        work_id as branch_id,
        work_id as input_branch_id,
        from_node,
        to_node,
        length_km,
        true as normally_open,
        built_on as installed_on,
        tie_rate_per_year as failure_rate_per_year,
        1 as inspection_cost,
        1 as share,
        3 as phases,
        false as overhead,
        format('LINESTRING ({} {}, {} {})', one.longitude, one.latitude, other.longitude, other.latitude) as path,
        'new_tie' as built_as
    from built_not_in_gis
    inner join {{ ref('stg_nodes') }} as one on one.node_id = from_node
    inner join {{ ref('stg_nodes') }} as other on other.node_id = to_node
    where built_not_in_gis.kind = 'new_tie'
),

cable_lengths as (
    select branch_id, sum(length_km order by position) as length_km
    from {{ ref('stg_cables') }}
    group by branch_id
    having count(length_km) = count(*)
),

-- A branch's conductor may run no hotter than its most delicate cable allows.
conductor_limits as (
    select branch_id, min(value::double) as conductor_limit_c
    from {{ ref('stg_cables') }}, (select {{ setting('capacity.conductor_limits_c', 'json') }} as limits), json_each(limits)
    where starts_with(lower(insulation), lower(key))
    group by branch_id
),

traced as (
    select * from {{ source('derived', 'branch_feeders') }}
),

-- A traced feeder takes the name that the user gives to most of its branches.
feeder_names as (
    select traced.feeder_id as traced_id, branches.feeder_id as given_id
    from traced
    inner join {{ ref('stg_branches') }} as branches using (branch_id)
    where branches.feeder_id is not null
    group by traced_id, given_id
    qualify row_number() over (partition by traced_id order by count(*) desc, given_id) = 1
)

select
    branches.* replace (
        coalesce(branches.length_km, cable_lengths.length_km * branches.share) as length_km,
        coalesce(branches.feeder_id, feeder_names.given_id, traced.feeder_id) as feeder_id,
        {% for name in ('resistance_ohm', 'reactance_ohm') %}
        coalesce({{ name }}, {{ name }}_per_km * coalesce(branches.length_km, cable_lengths.length_km * branches.share)) as {{ name }}{{ ',' if loop.first }}
        {% endfor %}
    ),
    conductor_limit_c,
    -- A branch of length zero is a switch or a transformer.
    not overhead and branches.length_km is distinct from 0 as is_buried,
    traced.primary_id,
    traced.customers_affected,
    traced.load_affected_kw,
    traced.downstream_load_kw
from branches
left join cable_lengths on cable_lengths.branch_id = branches.input_branch_id
left join conductor_limits on conductor_limits.branch_id = branches.input_branch_id
left join traced on traced.branch_id = branches.branch_id
left join feeder_names on feeder_names.traced_id = traced.feeder_id
order by branches.branch_id
