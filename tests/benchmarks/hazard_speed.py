"""What the events cost in time, and choosing works among all the hazards against the equipment's alone."""

import sys
from dataclasses import replace

from analytics.risk.settling import stranded_shifts
from flows.steps.risk import stored_study
from tests.benchmarks.measuring import at_most, city, context_of, timed, used_by
from tests.benchmarks.releases import ROOT, code_of, released_city

BEFORE = "d40053f"
"""The last commit that valued only the equipment's faults."""
CHOOSING = """
import sys, time
from flows.tuning import tune; tune()
from pathlib import Path
from flows.analysis import Context
from flows.helpers import helping
from flows.steps.works import WORKS
from warehouse.settings.files import load_settings
from warehouse.storage.database import open_published
folder = Path(sys.argv[1])
with helping("", 2) as helpers, open_published(folder / "warehouse.duckdb") as db:
    started = time.perf_counter()
    WORKS.compute(Context(db, load_settings(folder / "gridkeep.toml"), helpers=helpers))
    print(time.perf_counter() - started)
"""


def _choosing_seconds(folder, code=ROOT):
    return float(used_by(sys.executable, "-c", CHOOSING, folder, cwd=code).output.split()[-1])


def rows():
    model = stored_study(context_of(city())).model
    seconds, _ = timed(lambda: (stranded_shifts(fresh := replace(model), 0), fresh.today.events.each), 2)
    yield at_most(f"The city's {model.events.table.height} events, exact and sampled", seconds, 3, "s")
    before, now = _choosing_seconds(released_city(0, BEFORE), code_of(BEFORE)), _choosing_seconds(city())
    measure = f"Choosing its works, in {now:.1f} s, over the time at commit {BEFORE}"
    yield at_most(measure, now / before, 2, "times")
    yield at_most(
        "Choosing those of ten cities, over one's", _choosing_seconds(city(scale=10)) / now, 12, "times"
    )
