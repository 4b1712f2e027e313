"""The explorer's works, projects and scenarios."""

from reports.explorer.columns import Columns, columns_of
from reports.states import FILED_STATE, OPEN_STATE
from reports.tables import Results, Row

_WORKS = f"""
    select
        work_id, programme, kind, budget_year as year, filed_for, {OPEN_STATE} as state,
        if(is_late, 'late', 'to_build') as standing, cost, benefit, benefit_p10, benefit_p90,
        100 * chance_it_pays as chance_pct, is_always_chosen, needs, hazard, project_id, area,
        feeder_id, other_feeder_id, section_id, other_section_id, node_id, from_node, to_node, length_km,
        coalesce(branch_ids, []) as branch_ids, description, note
    from marts.works
    left join (
        select work_id, list(branch_id order by branch_id) as branch_ids from marts.work_branches group by 1
    ) using (work_id)
    left join (select work_id, calendar_year as filed_for, note from marts.plan_delivery) using (work_id)

    union all by name
    select
        work_id, programme, kind, if(is_built, budget_year, null) as year, calendar_year as filed_for,
        {FILED_STATE} as state,
        if(is_built, 'built', if(status = 'cancelled', 'cancelled', 'lost')) as standing,
        if(is_built, coalesce(actual_cost, cost), actual_cost) as cost, cost as cost_filed,
        if(is_built, benefit, null) as benefit_filed, feeder_id, section_id, node_id, from_node, to_node,
        branch_ids, note
    from marts.plan_delivery anti join marts.works using (work_id)
"""
"""A work's year is that of its budget, as in the investment plan. Only an open work has a benefit."""
_PROJECTS = (
    "select project_id, feeder_id, calendar_year as year, area, works, work_ids, cable_km, cost, benefit "
    "from marts.projects"
)
_SCENARIO_WORKS = """
    select
        * exclude (calendar_year, is_in_the_plan),
        greatest(calendar_year, (select min(calendar_year) from marts.works_by_year)) as year
    from marts.scenario_works
"""


def works(results: Results) -> dict[str, Columns]:
    return {
        "work": columns_of(results, _WORKS, "year, work_id"),
        "project": columns_of(results, _PROJECTS, "year, project_id"),
        "scenario_work": columns_of(results, _SCENARIO_WORKS, "scenario, year, work_id"),
    }


def totals(results: Results) -> Row:
    stages = {
        row["stage"]: row
        for row in results.rows("select stage, cost_per_year, saidi_minutes from marts.risk_summary")
    }
    return {
        "today": stages.get("today"),
        "after": stages.get("after_all"),
        "plan": results.row("select works, cost, benefit, benefit_p10, benefit_p90 from marts.works_summary")
        or None,
        "scenarios": results.rows("from marts.scenarios order by scenario"),
    }
