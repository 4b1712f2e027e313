-- One row per branch, with its feeder and with what its cables say where the branch says nothing.
with cable_lengths as (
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
    traced.primary_id,
    traced.customers_affected,
    traced.load_affected_kw,
    traced.downstream_load_kw
from {{ ref('stg_branches') }} as branches
left join cable_lengths on cable_lengths.branch_id = branches.input_branch_id
left join conductor_limits on conductor_limits.branch_id = branches.input_branch_id
left join traced on traced.branch_id = branches.branch_id
left join feeder_names on feeder_names.traced_id = traced.feeder_id
order by branches.branch_id
