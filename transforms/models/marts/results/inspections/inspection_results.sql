-- One row per result of an inspection, with the failures that followed it. Measurements are grouped in quarters.
-- The interval is Byar's, which takes failures as independent.
with periods as (
    select
        * exclude (category),
        coalesce(
            category,
            case when number is not null then
                'quarter ' || (1 + floor(4 * least(percent_rank() over (partition by number is null order by number), 0.99)))::int
            end,
            'not inspected'
        ) as result
    from {{ ref('int_period_inspections') }}
),

days as (
    select day, row_number() over (order by day) as number from {{ ref('int_observed_days') }}
),

observed as (
    select periods.*, coalesce(until.number, 0) - coalesce(before.number, 0) as days
    from (from periods where not is_today) as periods
    asof left join days as until on periods.last_day >= until.day
    asof left join days as before on periods.first_day > before.day
),

failed as (
    select periods.branch_id, first_day, sum(failures order by day) as failures
    from periods
    inner join {{ ref('int_branch_failures') }} as failures
        on failures.branch_id = periods.branch_id and day between first_day and last_day
    group by all
),

followed as (
    select
        result,
        sum(days * length_km / 365.25 order by branch_id, first_day) as km_years,
        round(coalesce(sum(failures order by branch_id, first_day), 0))::bigint as failures
    from observed
    inner join (select branch_id, length_km from {{ ref('int_recorded_branches') }}) using (branch_id)
    left join failed using (branch_id, first_day)
    where length_km is not null
    group by result
),

found as (
    select
        result,
        count(distinct (branch_id, inspected_on)) filter (inspected_on is not null) as inspections,
        count(*) filter (is_today) as branches
    from periods
    group by result
)

select
    found.*,
    km_years,
    failures,
    100 * failures / nullif(km_years, 0) as failures_per_100_km_year,
    100 * if(failures > 0, failures * pow(1 - 1 / (9 * failures) - 1.96 / (3 * sqrt(failures)), 3), 0) / nullif(km_years, 0)
        as lower_per_100_km_year,
    100 * (failures + 1) * pow(1 - 1 / (9 * (failures + 1)) + 1.96 / (3 * sqrt(failures + 1)), 3) / nullif(km_years, 0)
        as upper_per_100_km_year,
    rate_ratio
from found
left join followed using (result)
left join (
    select level as result, rate_ratio from {{ source('derived', 'model_terms') }} where covariate = 'inspection_result'
) using (result)
order by result = 'not inspected', failures_per_100_km_year desc, result
