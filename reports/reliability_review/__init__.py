"""The reliability review: what its templates are given."""

from typing import Any

from reports.maps import Map, NetworkMaps, ranked_layers
from reports.record import record_tables
from reports.reliability_review import figures, monitoring
from reports.reliability_review.tables import review_tables
from reports.tables import Results


def content(results: Results) -> dict[str, Any]:
    predicted = results.row("from marts.reliability_indices where scope = 'system'")
    observed = results.row(
        "from marts.observed_indices where scope = 'system' and saifi is not null order by year desc"
    )
    if not (predicted or observed) and "monitoring" in results.skipped:
        return {}
    maps = NetworkMaps(results)
    return {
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
        "tables": review_tables(results) | monitoring.tables(results) | record_tables(results),
        "shares": _shares(results, maps),
        "horizons": monitoring.horizons(results, maps),
        "charts": results.drawn(figures.trend, figures.feeders, figures.sensitivity),
    }


def _shares(results: Results, maps: NetworkMaps) -> Map | None:
    [ranked] = results.columns(
        "select element_id from marts.element_importance "
        "where element_kind = 'branch' and coalesce(saidi_share_pct, energy_share_pct) is not null"
    )
    return maps.whole(ranked_layers(ranked), 370) if ranked else None
