-- One row per period of a branch, with the last result that was known of its cable when the period began.
-- A result lapses when most of the branch is laid anew. There are no rows if no inspection has a result.
with last_known as (
    select periods.branch_id, periods.first_day, results.inspected_on, category, number
    from {{ ref('int_branch_periods') }} as periods
    inner join {{ ref('int_inspection_results') }} as results
        on results.branch_id = periods.branch_id and results.from_day <= periods.first_day
    qualify row_number() over (partition by periods.branch_id, periods.first_day order by inspected_on desc) = 1
),

lapsed as (
    select branch_id, first_day
    from last_known
    inner join {{ ref('int_period_cables') }} using (branch_id, first_day)
    group by branch_id, first_day
    having sum(weight order by position) filter (new_from > inspected_on + 1) > sum(weight order by position) / 2
)

select
    branch_id,
    first_day,
    last_day,
    is_today,
    inspected_on,
    case when not is_measurement then coalesce(category, 'not inspected') end as category,
    number
from {{ ref('int_branch_periods') }}
cross join (select distinct is_measurement from {{ ref('int_inspection_results') }})
left join (from last_known anti join lapsed using (branch_id, first_day)) using (branch_id, first_day)
