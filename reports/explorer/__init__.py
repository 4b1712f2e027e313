"""The explorer: one HTML file that holds the results, the map library and its own script."""

import re
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from analytics.works.kinds import MEASURES
from reports.explorer.details import details
from reports.explorer.drawing import draw
from reports.explorer.places import hazards, places
from reports.explorer.works import totals, works
from reports.labels import hazard_label, label
from reports.states import STATES
from reports.style import MUTED
from reports.tables import Results
from reports.work_layers import WORK_STYLES

_CODES = (*MEASURES, *STATES, "resilience", "general", "loading", "voltage", "phases", "no_convergence")
_WARNINGS = (
    "select check_name, sum(occurrences)::bigint from marts.data_findings where severity <> 'info' "
    "group by check_name order by 2 desc, 1"
)


def content(results: Results) -> dict[str, Any]:
    tables = {thing: places(results, thing) for thing in ("branch", "section", "feeder", "node")}
    ids = {thing: table[f"{thing}_id"] for thing, table in tables.items()}
    drawing = draw(results, ids["branch"])
    tables["branch"]["lines"] = drawing.paths
    tables["node"]["point"] = [drawing.places.get(name) for name in ids["node"]]
    data = totals(results) | {
        "tables": tables | works(results),
        "hazards": hazards(results, ids),
        "outlines": [
            {"label": hazard_label(hazard), "years": years, "rings": rings}
            for hazard, years, rings in drawing.outlines
        ],
        "isSchematic": drawing.is_schematic,
        "thresholdYears": results.settings["sections"]["threshold_years"],
        "currency": results.settings["currency"],
        "codes": {code: label(code) for code in _CODES},
        "kindColours": {kind: WORK_STYLES.get(kind, [MUTED])[0] for kind in MEASURES},
        "warnings": [(label(name), count) for name, count in results.db.sql(_WARNINGS).fetchall()],
    }
    scripts = files("reports").joinpath("templates/network_explorer/script").iterdir()
    return {
        "data": data,
        "details": details(results),
        "undrawn": drawing.paths.count(None),
        "modules": sorted(each.name for each in scripts),
        "leaflet": leaflet(),
    }


def leaflet() -> dict[str, Markup]:
    """The map library's css and js, without their references to other files, which the page does not use."""
    folder, references = (
        files("xstatic.pkg.leaflet"),
        r"//# sourceMappingURL=.*|background-image: url\(images/.*?\);",
    )
    return {
        ending: Markup(re.sub(references, "", folder.joinpath(f"data/leaflet.{ending}").read_text("utf-8")))
        for ending in ("css", "js")
    }
