"""The switching states that are published for two public networks, solved again by pandapower."""

import shutil

import numpy as np

from tests.benchmarks.measuring import GRIDKEEP, Row, at_most, scratch, used_by
from tests.benchmarks.replay import Replay
from tests.support import PUBLIC, copy_of, sql

NO_WORKS = "[investment]\nmeasures = []\n"


def _projects():
    shutil.rmtree(root := scratch("public"), ignore_errors=True)
    for factor in (1, 1.5):
        folder = copy_of(PUBLIC / "data/sweden", root / str(factor))
        with (folder / "gridkeep.toml").open("a") as file:
            file.write(f"{NO_WORKS}[[inputs.nodes]]\nscale.peak_load_kw = {factor}\n")
        yield "Sweden" + f" at {factor} times its load" * (factor > 1), folder
    used_by(GRIDKEEP, "import", "pandapower", PUBLIC / "data/oberrhein/mv_oberrhein.json", root / "oberrhein")
    yield "Oberrhein, as imported", root / "oberrhein"


def rows():
    if not PUBLIC.exists():
        yield Row("Agreement with pandapower", "not measured: the public networks are not at hand")
        return
    for name, folder in _projects():
        used_by(GRIDKEEP, "refresh", folder, "--direct", "--no-reports")
        replay, published = Replay(folder), sql(folder, "from marts.backfeed where ties > 0")
        steps = sql(folder, "from marts.backfeed_steps order by step").rows_by_key("branch_id", named=True)
        theirs = np.array([replay.helpers(steps[fault]) for fault in published["branch_id"]])
        loading, voltage = np.abs(
            theirs - published.select("max_loading_pct", "min_voltage_pu").to_numpy()
        ).max(0)
        normal = sql(folder, "select loading_pct from marts.branch_loading order by branch_id").to_series()
        loading = max(loading, np.nanmax(np.abs(normal.to_numpy() - replay.normal[0])))
        measure = f"{name}: largest difference of loading from pandapower, over {len(theirs) + 1} states"
        yield at_most(measure, loading, 0.1, "points", ".0e")
        yield at_most("The same of the lowest voltage", voltage, 0.001, "pu", ".0e")
        rules = replay.rules
        broken = (theirs[:, 0] > rules.max_loading_pct + 1e-4) | (theirs[:, 1] < rules.min_voltage_pu - 1e-6)
        yield Row("Back-feeds that break a limit in pandapower", str(broken.sum()), "none", not broken.any())
        shed, unproven, faults = sql(
            folder, "select count_if(shed_kw > 0), count_if(not is_proven_best), count(*) from marts.backfeed"
        ).row(0)
        yield Row(
            "Faults that shed load; those whose switching is not proven best",
            f"{shed} of {faults}; {unproven}",
        )
