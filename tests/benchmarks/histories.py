"""Twenty other draws of each of the five worked cases of asset history, put to that case's own checks."""

import datetime as dt
import shutil
import tomllib

import numpy as np
import polars as pl

from tests import stepwise
from tests.benchmarks.measuring import Row, scratch
from tests.support import CASES
from warehouse.project import Project

DRAWS, LEAST_PASSES = 20, 18


def _dates(first_year, years):
    return pl.Series(
        [dt.date(first_year, 1, 1) + dt.timedelta(int(each * 365.25)) for each in years], dtype=pl.Date
    )


def _names(rows):
    return [f"B{row}" for row in rows]


def _log(rows, first_year, years):
    return pl.DataFrame({"branch_id": _names(rows), "started_at": _dates(first_year, years)})


def _constant_failures(rng, rates, years):
    rows = np.repeat(np.arange(len(rates)), rng.poisson(rates * years))
    return rows, rng.uniform(0, years - 0.01, len(rows))


def ageing(rng):
    laid = rng.integers(1965, 2000, 1500)
    in_2005 = 0.014 * np.exp(0.05 * (2005 - laid))
    rows = np.repeat(np.arange(1500), rng.poisson(in_2005 * np.expm1(1) / 0.05))
    tables = {
        "branches": pl.DataFrame({"branch_id": _names(range(1500)), "length_km": 0.5, "installed_on": laid}),
        "failures": _log(rows, 2005, np.log1p(rng.uniform(size=len(rows)) * np.expm1(1)) / 0.05),
    }
    return tables, [in_2005.sum() * np.exp(0.05 * years) * np.array([0.88, 1.12]) for years in (20.5, 29.5)]


def idle_covariates(rng):
    lengths = rng.lognormal(-0.3, 0.6, 2000).round(2) + 0.01
    noise = {f"x{number}": rng.normal(size=2000).round(1) for number in range(20)}
    rows, years = _constant_failures(rng, 0.08 * lengths, 5)
    branches = pl.DataFrame({"branch_id": _names(range(2000)), "length_km": lengths, **noise})
    return {"branches": branches, "failures": _log(rows, 2020, years)}, [(0, 1)]


def repair_joints(rng):
    branches = pl.DataFrame({"branch_id": _names(range(1000)), "length_km": 0.5})
    rows, years = _constant_failures(rng, np.full(1000, 0.08), 10)
    log = _log(rows, 2015, years)
    rows = np.repeat(np.arange(1000), rng.poisson(2, 1000))
    joints = pl.concat([_log(rows, 1980, np.zeros(len(rows))), log, log]).rename(
        {"started_at": "installed_on"}
    )
    tables = {
        "branches": branches,
        "cables": branches.with_columns(cable_id="branch_id", insulation=pl.lit("paper_dry")),
        "joints": joints.with_row_index("joint_id"),
        "failures": log,
    }
    return tables, [(0.7, 1.35)]


def replaced_cable(rng):
    is_paper, failures, laid = rng.uniform(size=1000) < 0.5, [], []
    for row, paper in enumerate(is_paper):
        times, renewed = np.cumsum(rng.exponential(5, 2)) if paper else np.zeros(0), 0 if not paper else 10
        if paper and times[1] < 9.7:
            renewed = times[1] + 0.2
        later = rng.uniform(renewed, 10, rng.poisson(0.02 * (10 - renewed)))
        failures += [(row, time) for time in (*times, *later) if time < 9.99]
        laid.append(-10 if not paper else renewed if renewed < 10 else -45)
    laid = np.array(laid)
    branches = pl.DataFrame(
        {"branch_id": _names(range(1000)), "length_km": 0.5, "area": np.where(laid > 0, "renewed", "kept")}
    )
    cables = branches.drop("area").with_columns(
        cable_id="branch_id",
        insulation=np.where(laid < -10, "paper_dry", "xlpe"),
        installed_on=_dates(2015, laid),
    )
    rows, years = zip(*failures, strict=True)
    return {"branches": branches, "cables": cables, "failures": _log(rows, 2015, years)}, [(0.008, 0.04)]


def crews_diverted(rng):
    months = pl.date_range(dt.date(2020, 1, 1), dt.date(2024, 12, 1), "1mo", eager=True).to_frame("month")
    grid = months.join(pl.DataFrame({"feeder_id": [f"F{number}" for number in range(30)]}), how="cross")
    storminess = np.repeat(rng.lognormal(0, 0.3, 60), 30) * rng.lognormal(0, 0.3, 1800)
    failures = grid.select(
        "feeder_id",
        started_at=pl.col("month").dt.replace(day=15),
        cause=pl.lit("vegetation"),
        customers=50,
        count=rng.poisson(8 * storminess),
    )
    spend = grid.with_columns(
        action=pl.lit("trimming"), amount=(rng.gamma(12, 250, 1800) / storminess).round()
    )
    return {"failures": failures, "spend": spend}, [(0, 0.1)]


def _passes(draw, seed):
    case, folder = CASES / "history" / draw.__name__.replace("_", "-"), scratch("history")
    shutil.rmtree(folder, ignore_errors=True)
    project, (tables, bounds) = Project.create(folder), draw(np.random.default_rng([17, seed]))
    shutil.copy(case / "gridkeep.toml", folder)
    for name, table in tables.items():
        table.write_csv(project.input / f"{name}.csv")
    stepwise.close_all()
    computed = stepwise.Stepwise(folder, without=stepwise.CHOOSING)
    checks = tomllib.loads((case / "expected.toml").read_text())["check"]
    return all(
        least <= computed.sql(check["query"]).item() <= most
        for check, (least, most) in zip(checks, bounds, strict=True)
    )


def rows():
    for draw in (repair_joints, replaced_cable, ageing, idle_covariates, crews_diverted):
        passes = sum(_passes(draw, seed) for seed in range(DRAWS))
        measure = f"Other draws of the case `{draw.__name__.replace('_', '-')}` that pass its checks"
        yield Row(measure, f"{passes} of {DRAWS}", str(LEAST_PASSES), passes >= LEAST_PASSES)
