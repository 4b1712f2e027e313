"""The explorer: one HTML file that holds the results, the map library and its own code."""

import re
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from reports.explorer import facts
from reports.explorer.drawing import draw
from reports.tables import Results


def content(results: Results) -> dict[str, Any]:
    if not results.run["branches"]:
        return {}
    branches = facts.branches(results)
    drawing = draw(results, branches["branch_id"])
    data = {
        "branches": branches,
        "paths": drawing.paths,
        "primaries": drawing.primaries,
        "isSchematic": drawing.is_schematic,
        "thresholdYears": results.settings["sections"]["threshold_years"],
        "works": facts.works(results, drawing.places),
        "words": facts.words(results),
        "factors": facts.factors(results),
        "failures": facts.failures(results),
        "backfeeds": facts.backfeeds(results),
        "history": facts.history(results),
    }
    return {
        "data": data,
        "is_schematic": drawing.is_schematic,
        "undrawn": drawing.paths.count(None),
        "leaflet": {ending: _leaflet(ending) for ending in ("css", "js")},
    }


def _leaflet(ending: str) -> Markup:
    """A file of the map library, without its references to other files, which the page does not use."""
    text = files("xstatic.pkg.leaflet").joinpath(f"data/leaflet.{ending}").read_text("utf-8")
    return Markup(re.sub(r"//# sourceMappingURL=.*|background-image: url\(images/.*?\);", "", text))
