"""The reliability review: what its templates are given."""

from typing import Any

from reports.backfeed import backfeed_tables, capacity_facts
from reports.language import _, significant
from reports.maps import Layer, Map, NetworkMaps
from reports.record import record_tables
from reports.reliability_review import figures, monitoring
from reports.reliability_review.tables import review_tables
from reports.style import AMBER, DARK_RED, PALE_BLUE, RED
from reports.tables import Results


def content(results: Results) -> dict[str, Any]:
    predicted = results.row("from marts.reliability_indices where scope = 'system'")
    observed = results.row(
        "from marts.observed_indices where scope = 'system' and saifi is not null order by year desc"
    )
    if not (predicted or observed) and "monitoring" in results.skipped:
        return {}
    maps = NetworkMaps(results)
    return capacity_facts(results) | {
        "predicted": predicted,
        "observed": observed,
        "today": results.row("from marts.risk_summary where stage = 'today'"),
        "levers": results.rows(
            "select factor, -coalesce(saidi_change_pct, energy_change_pct) as saving_pct "
            "from marts.reliability_sensitivity where change_pct = -20 and saving_pct > 0 order by 2 desc, 1"
        ),
        "top_element": results.row("from marts.element_importance where saidi_share_pct > 0 limit 1"),
        "top_device": results.row(
            "from marts.device_candidates where customer_minutes_saved_per_year > 0 "
            "order by restoration_model <> ?, cost_saved_per_year desc, customer_minutes_saved_per_year "
            "desc, kind, saving_rank",
            results.settings["restoration"]["model"],
        ),
        "tables": review_tables(results)
        | backfeed_tables(results)
        | monitoring.tables(results)
        | record_tables(results),
        "shares": _shares(results, maps),
        "bottlenecks": _bottlenecks(results, maps),
        "horizons": monitoring.horizons(results, maps),
        "charts": results.drawn(figures.trend, figures.feeders, figures.sensitivity),
    }


def _bottlenecks(results: Results, maps: NetworkMaps) -> Map | None:
    faults, limits = results.columns(
        "select branch_id, limiting_branch_id from marts.backfeed where len(shed_node_ids) > 0"
    )
    layers = [
        Layer(_("Limiting branch"), DARK_RED, 2.4, sorted(set(limits) - {None})),
        Layer(_("Faults that shed load"), AMBER, 1.4, faults),
    ]
    return maps.whole(layers, 300) if faults else None


def _shares(results: Results, maps: NetworkMaps) -> Map | None:
    """The elements in bands of importance: the few that cause a quarter of the outages, and so on."""
    elements = results.rows(
        "select element_kind, element_id, share, sum(share) over (order by share desc, element_kind, "
        "element_id) - share as above from (select *, coalesce(saidi_share_pct, energy_share_pct) as share "
        "from marts.element_importance) where share > 0 order by above"
    )
    layers = []
    for start, colour, width in ((0, DARK_RED, 2.0), (25, RED, 1.3), (50, AMBER, 0.8)):
        band = [each for each in elements if start <= each["above"] < start + 25]
        branches, nodes = (
            [each for each in band if each["element_kind"] == kind] for kind in ("branch", "node")
        )
        if branches:
            name = _("Branches, {share} or more each", share=significant(branches[-1]["share"], 2) + "%")
            layers.append(Layer(name, colour, width, [each["element_id"] for each in branches]))
        if nodes:
            name = _("Substations, {share} or more each", share=significant(nodes[-1]["share"], 2) + "%")
            layers.append(
                Layer(name, colour, 1.5 + 1.5 * width, node_ids=[each["element_id"] for each in nodes])
            )
    if others := [
        each["element_id"] for each in elements if each["above"] >= 75 and each["element_kind"] == "node"
    ]:
        layers.append(Layer(_("Other substations"), PALE_BLUE, 1.2, node_ids=others))
    return maps.whole(layers, 370) if layers else None
