-- One row per feeder and year with works.
with laid as (
    select project_id, sum(length_km order by work_id) filter (kind in ('replace', 'new_tie', 'underground')) as cable_km
    from {{ ref('works') }}
    group by project_id
)

select
    project_id,
    min(feeder_id) as feeder_id,
    min(budget_year) as calendar_year,
    first(area order by area is null, cost desc, work_id) as area,
    max(programme) as programme,
    count(*) as works,
    list(work_id order by order_in_project) as work_ids,
    coalesce(min(cable_km), 0) as cable_km,
    coalesce({{ setting('investment.project_cost', 'double') }}, 0) as project_cost,
    sum(cost order by work_id) + coalesce({{ setting('investment.project_cost', 'double') }}, 0) as cost,
    sum(benefit order by work_id) as benefit
from {{ ref('works') }}
inner join laid using (project_id)
group by project_id
order by calendar_year, benefit desc, project_id
