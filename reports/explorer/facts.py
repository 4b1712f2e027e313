"""What the explorer knows of each branch. Lists go by a branch's place in `branches`, to keep it small."""

from collections.abc import Callable
from typing import Any

from analytics.works.kinds import MEASURES
from reports.labels import factor_label, label
from reports.language import _
from reports.states import FILED_STATE, OPEN_STATE, STATES
from reports.tables import Results, Row

FAILURES_SHOWN, RUNS_SHOWN = 10, 24
_EVENTS = """
    select parts.branch_id, events.* exclude (branch_id)
    from (
        select
            * exclude (customers),
            (sum(customers) over (partition by event_number))::bigint as customers
        from intermediate.int_failures
        where not planned
        qualify failures > 0
    ) as events
    join derived.record_holders as holders
        on logged_id = events.branch_id
        and (logged_id = holders.branch_id or coalesce(day >= first_day, true))
    join marts.network_branches as parts on parts.input_branch_id = holders.branch_id
"""
BRANCHES = """
    select
        branch_id, risk.feeder_id, section_id, from_node, to_node, normally_open, risk.length_km,
        risk.risk_rank, rate_source, risk.failure_rate_per_year, rate_lower_per_year, rate_upper_per_year,
        recorded_failures, customers_affected, customers_interrupted_per_year, is_spur, return_period_years,
        is_eligible, risk.core_index, saidi_share_pct, month as inspection_month,
        calendar_year as replacement_year, cost_per_year, cost_rank, risk.input_branch_id,
        loading_pct, shed_kw
    from marts.branch_risk as risk
    join marts.network_branches using (branch_id)
    left join (select branch_id, is_spur from marts.section_branches) using (branch_id)
    left join (select section_id, return_period_years, is_eligible from marts.section_risk) using (section_id)
    left join (select branch_id, loading_pct from marts.branch_loading) using (branch_id)
    left join (
        select branch_id, shed_kw from marts.backfeed where exists (from marts.branch_loading where has_limit)
    ) using (branch_id)
    left join (select branch_id, month from marts.inspection_schedule) using (branch_id)
    left join (
        select element_id as branch_id, saidi_share_pct
        from marts.element_importance where element_kind = 'branch'
    ) using (branch_id)
    left join (
        select branch_id, min(calendar_year) as calendar_year
        from marts.work_branches join marts.works using (work_id) where kind = 'replace' group by branch_id
    ) using (branch_id)
"""
_WORKS = f"""
    select
        work_id as intervention_id, programme, kind, calendar_year, cost, round(benefit) as benefit,
        feeder_id, other_feeder_id, section_id, other_section_id, node_id, from_node, to_node,
        coalesce(branch_ids, []) as branch_ids, state, note
    from (
        select *, {OPEN_STATE} as state from marts.works
        left join (
            select work_id, list(branch_id order by branch_id) as branch_ids
            from marts.work_branches group by 1
        ) using (work_id)
        left join (select work_id, note from marts.plan_delivery) using (work_id)
        union all by name
        select *, {FILED_STATE} as state from marts.plan_delivery anti join marts.works using (work_id)
    )
    order by calendar_year, work_id
"""


def _short(column: str) -> str:
    return f"printf('%.6g', {column})::double"


def _by_branch(results: Results, item: str, source: str) -> list[Any]:
    """For each branch in the order of the ids, one value made of its rows."""
    return results.columns(
        f"select item from marts.branch_risk left join (select branch_id, {item} as item {source} "
        "group by branch_id) using (branch_id) order by branch_id"
    )[0]


def branches(results: Results) -> dict[str, list[Any]]:
    described = results.rows(f"describe {BRANCHES}")
    forms: dict[str, Callable[[str], str]] = {"DOUBLE": _short, "DATE": "{}::text".format}
    chosen = (forms.get(column["column_type"], str)(column["column_name"]) for column in described)
    values = results.columns(f"select {', '.join(chosen)} from ({BRANCHES}) order by branch_id")
    return dict(zip((column["column_name"] for column in described), values, strict=True))


def factors(results: Results) -> Row:
    """Each is the number of its name, the factor, and the branch's value."""
    kinds = results.rows("select distinct kind, covariate from marts.branch_rate_factors order by all")
    item = f"list((name, {_short('factor')}, printf('%.3g', value)::double, level) order by position)"
    name = "dense_rank() over (order by kind, covariate) - 1"
    source = f"from (select *, {name} as name from marts.branch_rate_factors)"
    return {"names": [factor_label(**kind) for kind in kinds], "rows": _by_branch(results, item, source)}


def failures(results: Results) -> list[Any]:
    """The count of its unplanned failures of any cause, and the latest. A part has those of its whole."""
    latest = "list((day::text, component, cause, customers) order by started_at desc, cause, customers)"
    item = f"(sum(failures)::bigint, {latest}[:{FAILURES_SHOWN}])"
    return _by_branch(results, item, f"from ({_EVENTS})")


def backfeeds(results: Results) -> Row:
    """What each fault's back-feed comes to; and its steps, which the branches of one zone share."""
    figures = ", ".join(map(_short, ("restored_kw", "max_loading_pct", "min_voltage_pu")))
    outcome = f"first(({figures}, shed_customers, shed_node_ids, limiting_branch_id, limited_by))"
    step = "(action, switch_branch_id, switch_node_id, is_remote)"
    own = _by_branch(results, f"list({step} order by step)", "from marts.backfeed_steps")
    numbers: dict[tuple[object, ...], int] = {}
    sequence = [numbers.setdefault(tuple(steps or ()), len(numbers)) for steps in own]
    return {
        "outcomes": _by_branch(results, outcome, "from marts.backfeed"),
        "sequence": sequence,
        "steps": list(numbers),
    }


def history(results: Results) -> Row:
    runs = f"(from history.runs order by finished_at desc limit {RUNS_SHOWN})"
    source = (
        f"from (select branch_id from marts.branch_risk) cross join {runs} "
        "left join history.branch_risk using (branch_id, run_id)"
    )
    return {
        "dates": results.columns(f"select as_of::text from {runs} order by finished_at")[0],
        "ranks": _by_branch(results, "list(risk_rank order by finished_at)", source),
    }


def works(results: Results, places: dict[str, list[int]]) -> list[Row]:
    """The works to build and the filed plan's closed ones, with a tie's ends or a device's station."""
    rows = (
        results.rows(_WORKS) if results.filing else results.rows(f"select * exclude (state) from ({_WORKS})")
    )
    nodes = ("node_id", "from_node", "to_node")
    return [row | {"path": [number for key in nodes for number in places.get(row[key], ())]} for row in rows]


def words(results: Results) -> dict[str, str]:
    """The translated texts that a user's older copy of the page may lack."""
    codes = [*(kind for kind in MEASURES if kind not in ("replace", "new_tie")), "resilience", "general"]
    codes += ["loading", "voltage", "phases", "no_convergence", *STATES]
    return {code: label(code) for code in codes} | {
        "cost_per_year": results.money(_("Cost a year")),
        "cost_rank": _("Rank by cost"),
        "benefit": _("Benefit"),
        "loading_pct": _("Loading at peak, %"),
        "shed_kw": _("Shed after its fault, kW"),
        "switching": _("Switching after its fault, at peak"),
        "study": _("This is a planning study, not a switching order."),
        "assumed": _("Capacity is assumed, as the input has no ratings."),
        "open_switch": _("Open {branch} at {node}"),
        "close_switch": _("Close {branch} at {node}"),
        "remotely": _("remote"),
        "restored_kw": _("Restored, kW"),
        "shed_customers": _("Customers left off"),
        "shed_nodes": _("Nodes left off"),
        "limiting_branch": _("Limiting branch"),
        "max_loading_pct": _("Highest loading"),
        "min_voltage_pu": _("Lowest voltage, pu"),
    }
