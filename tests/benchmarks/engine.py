"""The works and their other cases against the last release; `gridkeep plan`; and the first compilation."""

import json
import os
import shutil
import subprocess
import sys

from tests.benchmarks.measuring import GRIDKEEP, Row, at_most, city, faster, scratch, timed, used_by
from tests.benchmarks.releases import LAST, ROOT, code_of, refreshed_by
from tests.benchmarks.scale import step_seconds
from tests.support import set_key, sql

STEPS = "Choosing the works of both programmes", "Trying the resilience plan in other cases"
BUDGET = "investment.budget_per_year", "1800000"
BOTH_STEPS = """
import sys
from flows.tuning import tune; tune()
from pathlib import Path
from flows.analysis import Context
from flows.helpers import helping
from flows.steps.plan import PLAN
from flows.steps.works import WORKS
from warehouse.settings.files import load_settings
from warehouse.storage.database import open_published
folder = Path(sys.argv[1])
with helping("", 2) as helpers, open_published(folder / "warehouse.duckdb") as db:
    for step in (WORKS, PLAN):
        step.compute(Context(db, load_settings(folder / "gridkeep.toml"), helpers=helpers))
"""


def _refreshed_by(code, name):
    """A new copy of the city, and the seconds of both steps in its refresh."""
    used = refreshed_by(code, city(), name, "--direct", "--no-reports")
    return scratch(name), sum(map(step_seconds(used).__getitem__, STEPS))


def _compiled_from_a_wheel():
    """The seconds of the first compilation and of the second, and the files that the second wrote."""
    shutil.rmtree(root := scratch("wheel"), ignore_errors=True)
    used_by("git", "clone", ROOT, root / "source")
    used_by(sys.executable, "-m", "pip", "install", "--no-deps", "--target", root / "lib", root / "source")

    def compile_it(cache):
        environment = os.environ | {"GRIDKEEP_CACHE": str(root / cache)}
        seconds = used_by(sys.executable, "-m", "flows.compiling", cwd=root / "lib", env=environment).seconds
        return seconds, {(path, path.stat().st_mtime_ns) for path in root.rglob("*.nbc")}

    (first, files), (second, again) = compile_it("one"), compile_it("another")
    assert files
    return first, second, len(again - files)


def rows():
    (_, theirs), (folder, ours) = _refreshed_by(code_of(LAST), "engine-then"), _refreshed_by(ROOT, "engine")
    yield faster(f"The city's works with their other cases, against commit {LAST}", ours, theirs, 8)
    megabytes = used_by(sys.executable, "-c", BOTH_STEPS, folder).megabytes
    yield at_most("Peak memory of those two steps, with the imports", megabytes, 600, "MB", ".0f")

    command = [GRIDKEEP, "plan", folder, "--set", "=".join(BUDGET), "--format", "json"]
    seconds, answer = timed(lambda: subprocess.run(command, capture_output=True, check=True).stdout, 3)
    yield at_most("`gridkeep plan` on the city, with a fifth more general budget", seconds, 5, "s")
    set_key(folder, *BUDGET)
    used_by(GRIDKEEP, "refresh", folder, "--direct", "--no-reports")
    columns = "work_id", "programme", "plan_year", "cost", "benefit"
    tried = {tuple(map(work.__getitem__, columns)) for work in json.loads(answer)["works"]}
    unlike = len(tried ^ set(sql(folder, "from marts.works").select(columns).rows()))
    yield Row("Its works that differ from a refresh's with that budget", str(unlike), "none", not unlike)

    first, second, written = _compiled_from_a_wheel()
    yield at_most("The first compilation of the engine, installed from a wheel", first, 30, "s")
    yield Row("Kernels compiled again by the next run", f"{written}, in {second:.1f} s", "none", not written)
