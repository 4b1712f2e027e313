"""The commands that people wait for."""

import subprocess

from tests.benchmarks.measuring import GRIDKEEP, at_most, city, scratch, timed


def seconds(*arguments):
    return timed(lambda: subprocess.run([GRIDKEEP, *arguments], capture_output=True, check=True), 5)[0]


def rows():
    (scenario := scratch("scenario.toml")).write_text('replace = ["B0047"]\nheat_wave_days_per_year = 30')
    yield at_most("`gridkeep --help`", seconds("--help"), 0.3, "s", ".2f")
    query = "from marts.branch_risk order by risk_rank limit 10"
    yield at_most("`gridkeep sql`, ten rows", seconds("sql", city(), query), 1, "s", ".2f")
    yield at_most("`gridkeep whatif` on the city", seconds("whatif", city(), scenario), 10, "s")
