-- One row per period of a branch and covariate that is named after the user's data: materials, kinds of joint,
-- inspections' results, and their own columns.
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
    select * replace (regexp_replace(code, '[^\pL\pN]+', '_', 'g') as code) from materials
),

amounts as (
    select
        branch_id,
        first_day,
        part,
        known.code,
        sum(case when coded.code = known.code then length_km else 0 * length_km end order by position) as length_km,
        coalesce(
            sum(case when coded.code = known.code then length_km else 0 end order by position)
                / nullif(sum(length_km order by position), 0),
            avg((coded.code is not distinct from known.code)::int)
        ) as share
    from coded
    inner join (select distinct part, code from coded where code is not null) as known using (part)
    group by branch_id, first_day, part, known.code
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
