"""The explorer's branches, sections, feeders and nodes, with their figures by hazard and after the plan."""

from typing import Any

from reports.explorer.columns import Columns, columns_of, short
from reports.labels import hazard_label
from reports.tables import Results, Row

_BRANCHES = """
    select
        branch_id, risk.feeder_id, section_id, primary_id, area, from_node, to_node, normally_open,
        risk.length_km, risk.risk_rank, rate_source, risk.failure_rate_per_year, rate_lower_per_year,
        rate_upper_per_year, recorded_failures, customers_affected, customers_interrupted_per_year, is_spur,
        risk.core_index, saidi_share_pct, month as inspection_month, cost_per_year, cost_rank,
        risk.input_branch_id, loading_pct, shed_kw, has_tie, off_customers, off_kw,
        coalesce(faults_per_year, risk.failure_rate_per_year) as faults_per_year
    from marts.branch_risk as risk
    join marts.network_branches using (branch_id)
    left join (select branch_id, is_spur from marts.section_branches) using (branch_id)
    left join (select branch_id, loading_pct from marts.branch_loading) using (branch_id)
    left join (
        select branch_id, shed_kw from marts.backfeed where exists (from marts.branch_loading where has_limit)
    ) using (branch_id)
    left join (
        select branch_id, has_tie, customers as off_customers, load_kw as off_kw from marts.off_until_repair
    ) using (branch_id)
    left join (
        select branch_id, sum(failure_rate_per_year) as faults_per_year
        from marts.branch_hazard_risk group by branch_id
    ) using (branch_id)
    left join (select branch_id, month from marts.inspection_schedule) using (branch_id)
    left join (
        select element_id as branch_id, saidi_share_pct
        from marts.element_importance where element_kind = 'branch'
    ) using (branch_id)
"""
_SECTIONS = """
    select
        section_id, customers, length_km, return_period_years, is_eligible,
        100 * chance_eligible as chance_eligible_pct, return_period_after_years
    from marts.section_risk
    left join (
        select section_id, min(return_period_years) as return_period_after_years
        from marts.plan_sections group by section_id
    ) using (section_id)
"""
_FEEDERS = """
    select * from (
        select feeder_id, min(primary_id) as primary_id, min(area) as area, sum(length_km) as length_km
        from marts.branch_risk join marts.network_branches using (branch_id)
        where feeder_id is not null group by feeder_id
    )
    left join (
        select scope_id as feeder_id, customers, saifi, saidi_minutes, observed_saidi_minutes
        from marts.reliability_indices where scope = 'feeder'
    ) using (feeder_id)
    left join (
        select feeder_id, sum(cost_per_year) as cost_per_year, sum(cost_after_per_year) as cost_after_per_year
        from marts.feeder_hazard_risk group by feeder_id
    ) using (feeder_id)
    left join (
        select feeder_id, bool_or(has_tie) as has_tie, max(customers) as most_off_customers
        from marts.off_until_repair group by feeder_id
    ) using (feeder_id)
    left join (
        select feeder_id, sum(cost) as works_cost from marts.works group by feeder_id
    ) using (feeder_id)
"""
_NODES = """
    select * from (select node_id, kind, feeder_id, customers, average_load_kw from marts.network_nodes)
    left join (
        select node_id, interruptions_per_year, outage_hours_per_year, outage_cost_per_year
        from marts.reliability_nodes
    ) using (node_id)
    left join (
        select
            node_id,
            1 / sum(1 / return_period_years) as return_period_years,
            1 / sum(1 / return_period_after_years) as return_period_after_years
        from marts.node_hazard_risk group by node_id
    ) using (node_id)
    left join marts.primary_backup using (node_id)
"""
_QUERIES = {"branch": _BRANCHES, "section": _SECTIONS, "feeder": _FEEDERS, "node": _NODES}
_BY_HAZARD = {
    "branch": ("cost_per_year", "faults_per_year"),
    "feeder": ("cost_per_year", "cost_after_per_year"),
    "node": ("return_period_years", "return_period_after_years"),
}
_RENAMED = {"faults_per_year": "failure_rate_per_year"}
_HAZARDS = """
    select
        hazard,
        max(cost_per_year) filter (stage = 'today') as today,
        max(cost_per_year) filter (stage = 'after_all') as after
    from marts.hazard_risk group by hazard having today > 0 order by today desc, hazard
"""


def places(results: Results, thing: str) -> Columns:
    return columns_of(results, _QUERIES[thing], f"{thing}_id")


def hazards(results: Results, ids: dict[str, list[str]]) -> list[Row]:
    """Each hazard's cost today and after the plan, and its figures by place, in the order of `ids`."""
    found = {row["hazard"]: row | {"label": hazard_label(row["hazard"])} for row in results.rows(_HAZARDS)}
    for thing, names in _BY_HAZARD.items():
        row_of = {name: row for row, name in enumerate(ids[thing])}
        lists = ", ".join(f"list({short(_RENAMED.get(name, name))} order by {thing}_id)" for name in names)
        for hazard, own_ids, *columns in results.db.sql(
            f"select hazard, list({thing}_id order by {thing}_id), {lists} from marts.{thing}_hazard_risk "
            f"where {thing}_id is not null group by hazard"
        ).fetchall():
            if hazard in found:
                rows = [row_of.get(name) for name in own_ids]
                found[hazard][thing] = {
                    name: _spread(rows, values, len(row_of))
                    for name, values in zip(names, columns, strict=True)
                }
    return list(found.values())


def _spread(rows: list[int | None], values: list[float], count: int) -> list[Any]:
    by_row = dict(zip(rows, values, strict=True))
    return [by_row.get(row) for row in range(count)]
