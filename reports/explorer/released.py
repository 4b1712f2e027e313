"""The explorer of branches alone, as it was released, for projects that override one of its templates.

Those are `templates/explorer/*`. Their scripts share one scope and read the data in this form.
"""

from pathlib import Path
from typing import Any

from analytics.works.kinds import MEASURES
from reports.explorer import leaflet
from reports.explorer.columns import columns_of
from reports.explorer.details import details
from reports.explorer.drawing import draw
from reports.geopackage import BRANCHES
from reports.labels import label
from reports.language import _
from reports.states import FILED_STATE, OPEN_STATE, STATES
from reports.tables import Results, Row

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


def overridden_in(project: Path) -> list[Path]:
    return sorted(
        path
        for path in (project / "templates/explorer").glob("[!.]*")
        if path.suffix in (".html", ".css", ".js")
    )


def content(results: Results) -> dict[str, Any]:
    branches = columns_of(results, BRANCHES, "branch_id")
    drawing = draw(results, branches["branch_id"])
    data = {
        "branches": branches,
        "paths": drawing.paths,
        "primaries": drawing.primaries,
        "isSchematic": drawing.is_schematic,
        "thresholdYears": results.settings["sections"]["threshold_years"],
        "works": _works(results, drawing.places),
        "words": _words(results),
    }
    return {
        "data": data | details(results),
        "is_schematic": drawing.is_schematic,
        "undrawn": drawing.paths.count(None),
        "leaflet": leaflet(),
    }


def _works(results: Results, places: dict[str, list[int]]) -> list[Row]:
    """The works to build and the filed plan's closed ones, with a tie's ends or a device's station."""
    rows = (
        results.rows(_WORKS) if results.filing else results.rows(f"select * exclude (state) from ({_WORKS})")
    )
    nodes = ("node_id", "from_node", "to_node")
    return [row | {"path": [number for key in nodes for number in places.get(row[key], ())]} for row in rows]


def _words(results: Results) -> dict[str, str]:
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
