-- One row per period of a branch and covariate that is named after the user's data: materials, kinds of joint,
-- inspections' results, and the extra columns of the branches input.
with pieces as (
    select
        branch_id,
        cables.first_day,
        cables.position,
        coalesce(cables.length_km, branches.length_km / count(*) over (partition by branch_id, cables.first_day)) as length_km,
        cables.insulation,
        cables.conductor
    from {{ ref('int_period_cables') }} as cables
    inner join {{ ref('int_recorded_branches') }} as branches using (branch_id)
),

materials as (
    select branch_id, first_day, position, length_km, 'insulation' as part, insulation as code from pieces
    union all
    select branch_id, first_day, position, length_km, 'conductor', conductor from pieces
),

coded as (
    select materials.* exclude (code), plain as code
    from materials
    left join (
        select code, regexp_replace(code, '[^\pL\pN]+', '_', 'g') as plain from (select distinct code from materials)
    ) using (code)
),

totals as (
    select
        branch_id,
        first_day,
        part,
        sum(length_km order by position) as total_km,
        count(*) as pieces
    from coded
    group by all
),

own as (
    select branch_id, first_day, part, code, sum(length_km order by position) as own_km, count(*) as own_pieces
    from coded
    group by all
),

-- A material that a branch lacks has a length of zero, or an empty one if the branch's lengths are unknown.
amounts as (
    select
        branch_id,
        first_day,
        part,
        code,
        coalesce(own_km, 0 * total_km) as length_km,
        coalesce(coalesce(own_km, 0) / nullif(total_km, 0), coalesce(own_pieces, 0) / pieces) as share
    from totals
    inner join (select distinct part, code from coded where code is not null) using (part)
    left join own using (branch_id, first_day, part, code)
),

of_materials as (
    select
        branch_id,
        first_day,
        part || '_' || code || '_share' as name,
        share as number,
        1 as family,
        'Share of the length, from 0 to 1, whose ' || part || ' is ' || code || '.' as description
    from amounts
    union all
    select branch_id, first_day, part || '_' || code || '_km', length_km, 2, 'Length whose ' || part || ' is ' || code || '.'
    from amounts
),

joints as (
    select branch_id, first_day, regexp_replace(technology, '[^\pL\pN]+', '_', 'g') as code
    from {{ ref('int_period_joints') }}
    where technology <> ''
),

ours as (
    select * from of_materials
    union all by name
    select
        branch_id,
        first_day,
        'technology_' || code || '_joints' as name,
        coalesce(count, 0 * periods.joints) as number,
        4 as family,
        'Joints whose technology is ' || code || '.' as description
    from {{ ref('int_fixed_covariates') }} as periods
    cross join (select code from joints group by code order by count(*) desc, code limit 20)
    left join (select *, count(*) as count from joints group by all) using (branch_id, first_day, code)
    union all by name
    select
        branch_id,
        first_day,
        'inspection_result' as name,
        number,
        category,
        5 as family,
        'What the last inspection of its present cable found.' as description
    from {{ ref('int_period_inspections') }}
)

select * from ours
union all by name
select
    branch_id,
    first_day,
    case when lower(name) in (select name from ours) then 'input_' || name else name end as name,
    number,
    category,
    3 as family,
    'The column ' || name || ' of the branches input.' as description
from {{ source('raw', 'branch_attributes') }}
inner join {{ ref('int_branch_periods') }} using (branch_id)
