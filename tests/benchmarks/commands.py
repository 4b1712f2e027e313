"""The commands that people wait for."""

import shutil
import subprocess

from tests.benchmarks.measuring import GRIDKEEP, at_most, city, scratch, timed, used_by
from tests.flows.village import SETTINGS, Village


def seconds(*arguments):
    return timed(lambda: subprocess.run([GRIDKEEP, *arguments], capture_output=True, check=True), 5)[0]


def rows():
    (scenario := scratch("scenario.toml")).write_text('replace = ["B0047"]\nheat_wave_days_per_year = 30')
    yield at_most("`gridkeep --help`", seconds("--help"), 0.3, "s", ".2f")
    query = "from marts.branch_risk order by risk_rank limit 10"
    yield at_most("`gridkeep sql`, ten rows", seconds("sql", city(), query), 1, "s", ".2f")
    yield at_most("`gridkeep whatif` on the city", seconds("whatif", city(), scenario), 3, "s")
    shutil.rmtree(small := scratch("ten-branches"), ignore_errors=True)
    village = Village(small)
    village.nodes = [node for node in village.nodes if node["node_id"] not in ("B4", "B5", "B6")]
    village.branches = {name: row for name, row in village.branches.items() if name < "b3"}
    village.devices = [device for device in village.devices if device["branch_id"] in village.branches]
    village.write()
    refresh, budgets = [GRIDKEEP, "refresh", small, "--direct", "--no-reports"], iter(range(41, 46))

    def with_another_budget():
        village.settings = SETTINGS.replace("40_000", f"{next(budgets)}_000")
        village.write()
        subprocess.run(refresh, capture_output=True, check=True)

    name = "A refresh of ten branches, `--direct --no-reports`"
    yield at_most(f"{name}: the first", used_by(*refresh).seconds, 4, "s")
    yield at_most(f"{name}: after a change of budget", timed(with_another_budget, 5)[0], 4, "s")
