"""The synthetic failure log, and the maintenance spend and inspections that go with it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtri

from warehouse.demo import truth
from warehouse.demo.assets import Assets
from warehouse.demo.hazards import Exposure
from warehouse.demo.lives import Lives
from warehouse.demo.restoration import Feeders
from warehouse.demo.truth import DAYS, END, START, TIMEZONE, Size

_MONTHS = pl.date_range(START, END, "1mo", eager=True)
_LAGS = 3


@dataclass(frozen=True)
class Events:
    tables: dict[str, pl.DataFrame]
    true_spend_effects: list[dict[str, Any]]


def draw_events(
    assets: Assets, lives: Lives, exposure: Exposure, size: Size, rng: np.random.Generator
) -> Events:
    branches, nodes = assets.tables["branches"], assets.tables["nodes"]
    served = (
        branches.filter(~pl.col("normally_open"))
        .join(nodes, left_on="to_node", right_on="node_id")
        .group_by("feeder_id")
        .agg(served=pl.col("customers").sum())
    )
    hosts = assets.covariates.join(served, on="feeder_id", maintain_order="left").with_columns(
        first_day=((pl.col("installed_on") - START).dt.total_days() + 1).clip(0)
    )
    cable_failures = lives.failures.join(
        hosts.select("branch_id", "feeder_id", "served"), on="branch_id", maintain_order="left"
    ).with_columns(cause=pl.lit("insulation"))
    outages, spend, effects = _overhead_outages(hosts, rng)
    underground = hosts.filter(pl.col("construction=overhead") == 0)
    stations = hosts.join(
        branches.filter(~pl.col("normally_open")), on="branch_id", how="semi", maintain_order="left"
    )
    log = pl.concat(
        [
            cable_failures,
            outages,
            _scattered(underground, truth.DUG_UP_SHARE, rng, component="cable", cause="digging"),
            _scattered(stations, 0.02, rng, component="substation", cause="equipment"),
            _scattered(hosts, 0.08, rng, component="other", cause="maintenance", planned=True),
        ],
        how="diagonal",
    )
    inspected = underground.filter(
        pl.Series(rng.uniform(size=underground.height) < 0.1) & (pl.col("first_day") == 0)
    )
    inspections = _inspections(inspected.join(lives.conditions, on="branch_id", maintain_order="left"), rng)
    log = _on_the_lines(pl.concat([log, _gales(exposure, rng)], how="diagonal"), exposure, size, rng)
    failures = _with_former_ids(_as_log(_with_steps(log, assets, exposure, rng), rng), lives.former_ids)
    failures = failures.drop("branch_id") if size.is_rural else failures
    return Events({"failures": failures, "spend": spend, "inspections": inspections}, effects)


def _inspections(branches: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Draw an inspection of each branch: a noisy reading of its cable's hidden factor on that day."""
    day, seen = rng.integers(DAYS, size=branches.height), truth.INSPECTION_CORRELATION
    hidden = np.where(day > branches["renewed_day"].to_numpy(), branches["at_last"], branches["at_first"])
    condition = hidden / truth.HIDDEN_SPREAD + truth.HIDDEN_SPREAD / 2
    reading = seen * condition + math.sqrt(1 - seen**2) * ndtri(rng.uniform(size=branches.height))
    shares = np.cumsum(list(truth.INSPECTION_RESULTS.values()))[:-1]
    return branches.select(
        "branch_id",
        inspected_on=START + pl.duration(days=pl.lit(day)),
        result=np.array(list(truth.INSPECTION_RESULTS))[np.searchsorted(ndtri(shares), reading)],
    )


def _entries(
    hosts: pl.DataFrame, rows: NDArray[np.int64], days: NDArray[np.int64], **columns: Any
) -> pl.DataFrame:
    entries = hosts[rows].select(
        "branch_id", "feeder_id", "served", "first_day", day=pl.Series(days, dtype=pl.Int64)
    )
    entries = entries.with_columns(**{name: pl.lit(value) for name, value in columns.items()})
    return entries.filter(pl.col("day") >= pl.col("first_day"))


def _scattered(
    hosts: pl.DataFrame, per_branch: float, rng: np.random.Generator, **columns: Any
) -> pl.DataFrame:
    count = rng.poisson(per_branch * hosts.height)
    return _entries(hosts, rng.integers(hosts.height, size=count), rng.integers(DAYS, size=count), **columns)


def _overhead_outages(
    hosts: pl.DataFrame, rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame, list[dict[str, Any]]]:
    """Outages a month = level × season × exp(-sum of effect × spend over this month and the two before)."""
    first_days, lengths = (_MONTHS - START).dt.total_days().to_numpy(), _MONTHS.dt.days_in_month().to_numpy()
    outages, spend, effects = [], [], []
    for (feeder,), lines in hosts.filter(pl.col("construction=overhead") == 1).group_by(
        "feeder_id", maintain_order=True
    ):
        lines = lines.with_columns(first_day=pl.lit(0, pl.Int64), branch_id=pl.lit(None, pl.String))
        for cause, actions in truth.CAUSES.items():
            season = np.exp(
                truth.SEASONAL_SWING[cause]
                * np.cos(2 * np.pi * (np.arange(1, 13) - truth.PEAK_MONTH[cause]) / 12)
            )
            season /= season.mean()
            level, response = truth.MONTHLY_OUTAGES[cause] * rng.lognormal(0, 0.3), rng.lognormal(0, 0.25)
            by_lag = {action: response * np.array(truth.EFFECTS_PER_AMOUNT[action]) for action in actions}
            relief = np.zeros(len(_MONTHS))
            for action in actions:
                size = len(_MONTHS) + _LAGS - 1
                amounts = np.round(
                    rng.gamma(2, truth.MONTHLY_SPEND[action], size) * (rng.uniform(size=size) < 0.5), 2
                )
                relief += np.convolve(amounts, by_lag[action], mode="valid")
                spend.append(
                    pl.DataFrame(
                        {
                            "month": _MONTHS,
                            "feeder_id": feeder,
                            "action": action,
                            "amount": amounts[_LAGS - 1 :],
                        }
                    )
                )
            expected = level * np.resize(season, len(_MONTHS)) * np.exp(-relief)
            months = np.repeat(np.arange(len(_MONTHS)), rng.poisson(expected))
            days = first_days[months] + rng.integers(lengths[months])
            outages.append(
                _entries(lines, np.zeros(len(days), dtype=int), days, component="other", cause=cause)
            )
            effects.append(
                {
                    "feeder_id": feeder,
                    "cause": cause,
                    "outages_per_month_without_spend": level,
                    "outages_per_year": 12 * float(expected.mean()),
                    "seasonal_factors": season.tolist(),
                    "effect_per_amount": {action: values.tolist() for action, values in by_lag.items()},
                }
            )
    return (
        pl.concat(outages),
        pl.concat(spend).filter(pl.col("amount") > 0).sort("month", maintain_order=True),
        effects,
    )


def _gales(exposure: Exposure, rng: np.random.Generator) -> pl.DataFrame:
    feeders = exposure.lines["feeder_id"].unique(maintain_order=True)
    days = np.repeat(
        np.arange(DAYS), rng.poisson(exposure.gales * len(feeders) * (1 + truth.WIND_LOW_VOLTAGE))
    )
    rows = pl.DataFrame(
        {"day": days, "feeder_id": feeders.gather(rng.integers(len(feeders), size=len(days)))}
    )
    return rows.with_columns(component=pl.lit("other"), cause=pl.lit("wind"))


def _on_the_lines(
    entries: pl.DataFrame, exposure: Exposure, size: Size, rng: np.random.Generator
) -> pl.DataFrame:
    """Give some outages of the overhead feeders a branch. The others are on the low-voltage side."""
    branch_ids, lines = entries["branch_id"].to_list(), exposure.lines.partition_by("feeder_id", as_dict=True)
    for row, (feeder, cause) in enumerate(entries.select("feeder_id", "cause").rows()):
        share = 1 / (1 + truth.WIND_LOW_VOLTAGE) if cause == "wind" else size.line_share
        if cause in truth.LINE_REPAIR_MINUTES and rng.uniform() < share:
            own = lines[feeder,]
            branch_ids[row] = own["branch_id"][int(rng.choice(own.height, p=own[cause].to_numpy()))]
    return entries.with_columns(branch_id=pl.Series(branch_ids, dtype=pl.String))


def _with_steps(
    entries: pl.DataFrame, assets: Assets, exposure: Exposure, rng: np.random.Generator
) -> pl.DataFrame:
    """Give each entry its device, and the customers and minutes of its steps.

    A day's faults from the wind come together, and those behind one device make one entry. The crews do not
    record the branch of a fault on an overhead line.
    """
    feeders, station_of = (
        Feeders(assets.tables),
        dict(assets.tables["branches"].select("branch_id", "to_node").rows()),
    )
    is_station, is_gale = pl.col("component") == "substation", pl.col("cause") == "wind"
    element = pl.when(is_station).then(pl.col("branch_id").replace(station_of)).otherwise("branch_id")
    entries = entries.with_columns(element=pl.when(pl.col("planned").is_null()).then(element))
    gales = entries.filter(is_gale).drop_nulls("element").group_by("day").agg("element").rows()
    in_gales = {day: feeders.after(elements) for day, elements in gales}
    customers, devices = list[tuple[int, int, int] | None](), list[str | None]()
    for name, cause, day, served in entries.select("element", "cause", "day", "served").rows():
        devices.append(name and feeders.device_before(name))
        if name:
            customers.append(
                (in_gales[day] if cause == "wind" else feeders.after([name])).pop(feeders.tripped(name), None)
            )
        else:
            count = (
                math.ceil(served * rng.uniform(0.02, 0.25))
                if cause == "maintenance"
                else int(rng.integers(1, 4))
            )
            customers.append((0, count, 0))
    usual = pl.col("cause").replace_strict(truth.LINE_REPAIR_MINUTES, default=truth.REPAIR_MINUTES)
    repair = entries.select(
        pl.when(is_gale).then(pl.lit(exposure.gale_repair_minutes).gather("day")).otherwise(usual)
    )
    means = np.column_stack(
        [np.tile([truth.REMOTE_MINUTES, truth.SWITCHING_MINUTES], (entries.height, 1)), repair]
    )
    spread = truth.DURATION_SPREAD
    minutes = np.sort(means * rng.lognormal(-(spread**2) / 2, spread, means.shape)).round().clip(4)
    return entries.with_columns(
        branch_id=pl.when(~is_station & ~pl.col("cause").is_in(list(truth.LINE_REPAIR_MINUTES))).then(
            "branch_id"
        ),
        device_id=pl.Series(devices, dtype=pl.String),
        customers=np.array([each or (0, 0, 0) for each in customers]),
        minutes=minutes.astype(int),
    ).filter(pl.Series([each is not None for each in customers]))


def _with_former_ids(log: pl.DataFrame, former_ids: pl.DataFrame) -> pl.DataFrame:
    """The log, with each branch under the id that it had at the time of the failure."""
    is_former = (pl.col("started_at").dt.date() - START).dt.total_days() <= pl.col("last_day")
    named = log.join(former_ids, on="branch_id", how="left", maintain_order="left")
    return named.with_columns(branch_id=pl.when(is_former).then("former_id").otherwise("branch_id")).select(
        log.columns
    )


def _as_log(entries: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Give each entry its id and its times, in a row for each step that restored somebody."""
    count = entries.height
    clock = pl.lit(START).cast(pl.Datetime("us")) + pl.duration(
        days="day", minutes=pl.lit(rng.integers(1440, size=count))
    )
    started = clock.dt.replace_time_zone(TIMEZONE, ambiguous="earliest", non_existent="null").fill_null(
        (clock + pl.duration(hours=1)).dt.replace_time_zone(
            TIMEZONE, ambiguous="earliest", non_existent="null"
        )
    )
    return (
        entries.with_columns(started_at=started)
        .sort("started_at", maintain_order=True)
        .with_columns(failure_id=pl.format("E{}", pl.int_range(1, pl.len() + 1)))
        .explode("customers", "minutes")
        .filter(
            (pl.col("customers") > 0)
            | ((pl.col("customers").sum() == 0) & (pl.int_range(pl.len()) == 0)).over("failure_id")
        )
        .select(
            "failure_id",
            "started_at",
            (pl.col("started_at") + pl.duration(minutes="minutes")).alias("restored_at"),
            "branch_id",
            "feeder_id",
            "device_id",
            "component",
            "cause",
            "customers",
            planned=pl.col("planned").fill_null(False),
        )
    )
