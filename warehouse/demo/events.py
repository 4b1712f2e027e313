"""The synthetic failure log, and the maintenance spend and inspections that go with it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.demo import truth
from warehouse.demo.assets import Assets
from warehouse.demo.climate import Climate
from warehouse.demo.truth import DAYS, END, START, TIMEZONE

_MONTHS = pl.date_range(START, END, "1mo", eager=True)
_LAGS = 3


@dataclass(frozen=True)
class Events:
    tables: dict[str, pl.DataFrame]
    true_rates: pl.DataFrame
    """branch_id, and its true normal_rate_per_year as it is and if it were laid anew."""
    true_spend_effects: list[dict[str, Any]]


def draw_events(assets: Assets, climate: Climate, rng: np.random.Generator) -> Events:
    branches, nodes = assets.tables["branches"], assets.tables["nodes"]
    served = (
        branches.filter(~pl.col("normally_open"))
        .join(nodes, left_on="to_node", right_on="node_id")
        .group_by("feeder_id")
        .agg(served=pl.col("customers").sum())
    )
    hosts = assets.covariates.join(served, on="feeder_id", maintain_order="left").with_columns(
        first_day=(pl.col("installed_on") - START).dt.total_days().clip(0)
    )
    cable_failures, rates = _cable_failures(hosts, climate, rng)
    outages, spend, effects = _overhead_outages(hosts, rng)
    underground = hosts.filter(pl.col("construction=overhead") == 0)
    log = pl.concat(
        [
            cable_failures,
            outages,
            _scattered(underground, 0.02, rng, component="cable", cause="digging"),
            _scattered(underground, 0.02, rng, component="substation", cause="equipment").drop("branch_id"),
            _scattered(hosts, 0.08, rng, component="other", cause="maintenance", planned=True),
        ],
        how="diagonal",
    )
    inspected = underground.filter(
        pl.Series(rng.uniform(size=underground.height) < 0.1) & (pl.col("first_day") == 0)
    )
    inspections = inspected.select(
        "branch_id",
        inspected_on=START + pl.duration(days=pl.lit(rng.integers(DAYS, size=inspected.height))),
        result=rng.choice(["sound", "watch", "degraded"], inspected.height, p=[0.7, 0.2, 0.1]),
    )
    return Events({"failures": _as_log(log, rng), "spend": spend, "inspections": inspections}, rates, effects)


def _entries(
    hosts: pl.DataFrame, rows: NDArray[np.int64], days: NDArray[np.int64], **columns: Any
) -> pl.DataFrame:
    entries = hosts[rows].select(
        "branch_id", "feeder_id", "served", "first_day", day=pl.Series(days, dtype=pl.Int64)
    )
    entries = entries.with_columns(**{name: pl.lit(value) for name, value in columns.items()})
    return entries.filter(pl.col("day") >= pl.col("first_day"))


def _cable_failures(
    hosts: pl.DataFrame, climate: Climate, rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A Poisson process on each branch, drawn over all days; what falls before installation is dropped."""
    relative = _relative_rates(hosts)
    by_day = np.where(climate.is_heat_wave, truth.HEAT_WAVE_MULTIPLIER, 1)
    total = truth.CABLE_FAILURES_PER_FEEDER * hosts["feeder_id"].n_unique()
    expected = total * relative / relative.sum()
    rows = np.repeat(np.arange(hosts.height), rng.poisson(expected))
    days = rng.choice(DAYS, len(rows), p=by_day / by_day.sum())
    has_joints = (hosts["like_joints"] + hosts["unlike_joints"]).to_numpy()[rows] > 0
    components = np.where(has_joints & (rng.uniform(size=len(rows)) < 0.75), "joint", "cable")
    rates = hosts.select("branch_id", normal_rate_per_year=expected * 365.25 / by_day.sum())
    renewed = rates["normal_rate_per_year"] * _relative_rates(_laid_anew(hosts)) / relative
    entries = _entries(hosts, rows, days, component=components, cause="insulation")
    return entries, rates.with_columns(new_normal_rate_per_year=renewed)


def _relative_rates(hosts: pl.DataFrame) -> NDArray[np.float64]:
    return np.exp(sum(value * hosts[name].to_numpy() for name, value in truth.COEFFICIENTS.items()))


def _laid_anew(hosts: pl.DataFrame) -> pl.DataFrame:
    """The covariates of a new cable: no age and, underground, a like joint after each drum."""
    joints = {
        "unlike_joints": pl.lit(0),
        "like_joints": (pl.col("log_length_km").exp() / truth.DRUM_KM).ceil() - 1,
    }
    is_underground = pl.col("construction=overhead") == 0
    return hosts.with_columns(
        *(pl.when(is_underground).then(count).otherwise(name).alias(name) for name, count in joints.items()),
        age_years=0.0,
    )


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
            months = np.repeat(
                np.arange(len(_MONTHS)),
                rng.poisson(level * np.resize(season, len(_MONTHS)) * np.exp(-relief)),
            )
            days = first_days[months] + rng.integers(lengths[months])
            outages.append(
                _entries(lines, np.zeros(len(days), dtype=int), days, component="other", cause=cause)
            )
            effects.append(
                {
                    "feeder_id": feeder,
                    "cause": cause,
                    "outages_per_month_without_spend": level,
                    "seasonal_factors": season.tolist(),
                    "effect_per_amount": {action: values.tolist() for action, values in by_lag.items()},
                }
            )
    return (
        pl.concat(outages),
        pl.concat(spend).filter(pl.col("amount") > 0).sort("month", maintain_order=True),
        effects,
    )


def _as_log(entries: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Give each entry its times and customers. A cable fault trips the feeder; others reach a part of it."""
    count = entries.height
    clock = pl.lit(START).cast(pl.Datetime("us")) + pl.duration(
        days="day", minutes=pl.lit(rng.integers(1440, size=count))
    )
    started = clock.dt.replace_time_zone(TIMEZONE, ambiguous="earliest", non_existent="null").fill_null(
        (clock + pl.duration(hours=1)).dt.replace_time_zone(
            TIMEZONE, ambiguous="earliest", non_existent="null"
        )
    )
    reach = (
        pl.when(pl.col("component") == "other").then(pl.Series(rng.uniform(0.02, 0.25, count))).otherwise(1)
    )
    log = entries.select(
        started.alias("started_at"),
        (started + pl.duration(minutes=pl.lit(rng.lognormal(3.9, 0.6, count).astype(int)))).alias(
            "restored_at"
        ),
        "branch_id",
        "feeder_id",
        "component",
        "cause",
        customers=(pl.col("served") * reach).ceil().cast(pl.Int64),
        planned=pl.col("planned").fill_null(False),
    ).sort("started_at", maintain_order=True)
    return log.select(pl.format("E{}", pl.int_range(1, pl.len() + 1)).alias("failure_id"), pl.all())
