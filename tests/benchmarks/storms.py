"""Storms fitted to Vancouver's public log and weather, with each year left out in turn."""

import tempfile
from pathlib import Path

from tests.benchmarks.measuring import Row
from tests.stepwise import CHOOSING, Stepwise
from tests.support import PUBLIC, copy_of

PLACEBOS = {"vehicles": "Motor vehicle accident", "cable_faults": "Cable fault"}


def _fits(placebos):
    with tempfile.TemporaryDirectory() as place:
        folder = copy_of(PUBLIC / "data/vancouver", Path(place))
        with (folder / "gridkeep.toml").open("a") as file:
            file.writelines(f'\n[hazards.{name}]\ncauses = ["{cause}"]\n' for name, cause in placebos.items())
        found = Stepwise(folder, without=CHOOSING).sql("from marts.hazard_evidence")
    return {row["hazard"]: row for row in found.to_dicts()}


def rows():
    if not (PUBLIC / "data/vancouver").exists():
        yield Row("Vancouver", "not run: its data is absent")
        return
    removed, inside = map(_fits({})["storms"].get, ("weather_deviance_removed", "days_within_interval_pct"))
    yield Row("Vancouver: share of the deviance removed", f"{removed:.1%}", "50%; aim 60%", removed >= 0.5)
    yield Row("Days within the 90% interval", f"{inside:.1f}%", "about 90%", abs(inside - 90) <= 5)
    fits = _fits(PLACEBOS)
    for name, cause in PLACEBOS.items():
        removed, storms = fits[name]["weather_deviance_removed"], fits[name]["storms"]
        result, is_met = f"{removed:.1%}, and {storms} storms", removed < 0.03 and not storms
        yield Row(f"As a placebo: {cause.lower()}", result, "under 3%, and none", is_met)
