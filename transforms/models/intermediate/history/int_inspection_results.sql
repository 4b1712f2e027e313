-- One row per branch and day on which an inspection had a result, under the id that holds the branch's record.
-- Results that are all numbers, and of many values, are a measurement. Any others are classes.
with named as (
    select coalesce(input_branch_id, branch_id) as logged_id, inspected_on, lower(trim(result)) as result
    from {{ ref('stg_inspections') }}
    left join (select branch_id, input_branch_id from {{ source('derived', 'branches') }}) using (branch_id)
    where trim(result) <> ''
),

measured as (
    select *, try_cast(replace(result, ',', '.') as double) as number from named
),

kind as (
    select coalesce(bool_and(coalesce(isfinite(number), false)), false) and count(distinct number) > 10 as is_measurement
    from measured
)

select
    holders.branch_id,
    inspected_on,
    {{ counts_from('inspected_on') }} as from_day,
    string_agg(distinct result, ' + ' order by result) filter (not is_measurement) as category,
    max(number) filter (is_measurement) as number,
    any_value(is_measurement) as is_measurement
from measured
cross join kind
inner join {{ source('derived', 'record_holders') }} as holders on {{ holds_record('measured.logged_id', 'inspected_on') }}
group by holders.branch_id, inspected_on
