"""The whole refresh of the city under Prefect: against the floor, and a month later. Then reuse."""

import shutil
import sys

import polars as pl

from flows.compiling import compiled_models
from flows.stages import computing_steps
from flows.steps.landing import PUBLISH, READ_INPUT, RECORD
from flows.steps.rendering import INDEX, REPORTS
from tests.benchmarks.measuring import GRIDKEEP, Row, at_most, scratch, used_by
from tests.benchmarks.releases import LAST, code_of, refreshed_by
from tests.support import set_key

DATED = {"failures": "started_at", "load": "measured_at", "weather": "measured_at", "spend": "month"}


def new_city(name, scale=1):
    shutil.rmtree(folder := scratch(name), ignore_errors=True)
    used_by(GRIDKEEP, "demo", folder, "--size", "city", "--scale", scale, "--no-refresh")
    shutil.rmtree(folder / "scenarios")
    return folder


def hold_back_december(folder):
    """Returns the last month's exports, to be dropped in later."""
    held = {}
    for table, column in DATED.items():
        path = folder / f"input/{table}.csv"
        rows, is_last = pl.read_csv(path, infer_schema=False), pl.col(column) >= "2024-12"
        rows.filter(~is_last).write_csv(path)
        held[path.with_stem(f"{table}_2024-12")] = rows.filter(is_last).write_csv()
    settings = folder / "gridkeep.toml"
    held[settings] = settings.read_text()
    settings.write_text(held[settings].replace("2024-12-31", "2024-11-30"))
    return held


def floor_of_a_refresh():
    models = compiled_models()
    tests = sum(node.kind == "test" for node in models.nodes)
    tasks = len([READ_INPUT, *computing_steps(models), RECORD, *REPORTS, INDEX, PUBLISH])
    shutil.rmtree(empty := scratch("floor"), ignore_errors=True)
    return used_by(
        sys.executable, "-m", f"{__package__}.floor", empty, len(models.nodes) - tests, tests, tasks
    )


def rows():
    folder = new_city("whole-city")
    december = hold_back_december(folder)
    floor, first = floor_of_a_refresh(), used_by(GRIDKEEP, "refresh", folder, "--fresh")
    released = refreshed_by(code_of(LAST), folder, "released-city", "--fresh")
    for path, text in december.items():
        path.write_text(text)
    second = used_by(GRIDKEEP, "refresh", folder)
    scratch("refresh.log").write_text(first.output + second.output)

    measure = f"The city's first refresh, in {first.seconds:.0f} s, over that by commit {LAST}"
    yield at_most(measure, first.seconds / released.seconds, 0.6, "times", ".2f")
    ratio = first.seconds / floor.seconds
    yield Row(
        "That refresh, under Prefect and with every report, over the start-up time of an empty project",
        f"{first.seconds:.0f} s over {floor.seconds:.0f} s: {ratio:.2f} times",
        "2 times",
        ratio <= 2,
    )
    yield at_most("Peak memory of a refresh", max(first.megabytes, second.megabytes), 1500, "MB", ",.0f")
    yield Row(
        "The next month's refresh, over the first",
        f"{second.seconds:.0f} s: {second.seconds / first.seconds:.2f}",
    )

    def quick(*options):
        return used_by(GRIDKEEP, "refresh", folder, "--direct", "--no-reports", *options).seconds

    yield at_most("A refresh with `--direct --no-reports` when nothing has changed", quick(), 8, "s")
    fresh, settings = quick("--fresh"), folder / "gridkeep.toml"
    yield Row("The same with `--fresh`, which reuses nothing", f"{fresh:.0f} s")
    for change, old, new, most in (
        ("a fifth more budget", "budget_per_year = 1500000", "budget_per_year = 1800000", 0.4),
        ("then half the budget", "budget_per_year = 1800000", "budget_per_year = 900000", 0.4),
        ("then cable a fifth dearer", "[plan]", "[plan]\ncable_cost_per_km = 180000", None),
    ):
        assert old in settings.read_text()
        settings.write_text(settings.read_text().replace(old, new))
        seconds = quick()
        result, is_met = f"{seconds:.1f} s: {seconds / fresh:.2f}", most and seconds <= most * fresh
        yield Row(f"Its time with {change}, over that with `--fresh`", result, str(most or ""), is_met)
    yield on_one_process()


def on_one_process():
    set_key(folder := new_city("one-process"), "operations.processes", 1)
    usage = used_by(GRIDKEEP, "refresh", folder)
    result = f"{usage.seconds:.0f} s, {usage.megabytes:,.0f} MB"
    return Row("A first refresh with `operations.processes = 1`", result)
