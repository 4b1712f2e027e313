-- One row per programme and year, whether or not it has works.
with years as (
    select programme, unnest(generate_series(1, {{ setting('plan.years', 'int') }})) as plan_year
    from (values ('resilience'), ('general')) as programmes(programme)
    where exists (from {{ source('derived', 'works_summary') }})
),

spent as (
    select
        programme,
        plan_year,
        {{ yearly_budget('programme') }} as budget,
        count(work_id) as works,
        coalesce(sum(cost order by work_id), 0) as cost,
        coalesce(sum(benefit order by work_id), 0) as benefit
    from years
    left join {{ ref('works') }} using (programme, plan_year)
    group by programme, plan_year
)

select
    programme,
    plan_year,
    year({{ this_run('as_of') }}) + plan_year as calendar_year,
    works,
    budget,
    cost,
    budget - cost as unspent,
    benefit
from spent
order by programme desc, plan_year
