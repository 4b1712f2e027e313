"""The synthetic branches through the years of the log: they age, fail, are repaired, and some are renewed.

A cable fault is mended with two new joints, and a failed joint with one in its place. The exports show all
this as a GIS would, except that some renewals have overwritten the old cable.
"""

import datetime as dt
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from warehouse.demo import truth
from warehouse.demo.assets import Assets
from warehouse.demo.climate import Climate, Floats
from warehouse.demo.truth import COEFFICIENTS, DAYS, START

Row = dict[str, Any]
_AGEING = COEFFICIENTS["age_years"]
_SOONEST_RENEWAL_DAYS, _LATEST_RENEWAL_DAYS = 60, 300
_MOST_HARMFUL_REPAIRS = 25
"""Only this many repairs raise a branch's rate. With no limit, the rate of a rare branch would run away."""


@dataclass(frozen=True)
class Lives:
    tables: dict[str, pl.DataFrame]
    """The GIS exports at the end."""
    failures: pl.DataFrame
    """branch_id, day from START, and component."""
    true_rates: pl.DataFrame
    """branch_id, and its true normal_rate_per_year in the coming year, as it is and if it were laid anew."""
    former_ids: pl.DataFrame
    """branch_id, its former_id, and the last_day, counted from START, on which the log used the former id."""
    conditions: pl.DataFrame
    """branch_id, the log of its hidden factor at first and at last, and the renewed_day between them."""


@dataclass
class _Branch:
    """One branch as it goes through the years."""

    facts: Row
    """Its true covariates."""
    hidden: float
    cables: list[Row]
    joints: list[Row]
    renewal_day: float = math.inf
    rebuilt_on: dt.date | None = None
    renewed_day: float = math.inf
    failures: list[tuple[int, str]] = field(default_factory=list)

    @property
    def name(self) -> str:
        return str(self.facts["branch_id"])

    @property
    def relative_rate(self) -> float:
        """The hidden factor times the covariates' rate ratios, with the age as on the log's last day."""
        return self.hidden * math.exp(sum(value * self.facts[name] for name, value in COEFFICIENTS.items()))

    def live(self, wear: Floats, rng: np.random.Generator) -> None:
        """Draw its failures and renewals. `wear` is the cumulative hazard by day, at a relative rate of 1."""
        now = wear[max((self.facts["installed_on"] - START).days + 1, 0)]
        while True:
            now += rng.exponential() / self.relative_rate
            day = int(np.searchsorted(wear, now)) - 1
            if self.renewal_day < min(day, DAYS):
                now = wear[int(self.renewal_day) + 1]
                self._renew(rng)
            elif day >= DAYS:
                return
            else:
                self._fail(day, rng)

    def _fail(self, day: int, rng: np.random.Generator) -> None:
        date, present = (
            START + dt.timedelta(day),
            [each for each in self.joints if not each.get("retired_on")],
        )
        is_joint = bool(present) and rng.uniform() < truth.JOINT_FAILURE_SHARE
        self.failures.append((day, "joint" if is_joint else "cable"))
        if is_joint:
            failed = present[rng.integers(len(present))]
            self._joint(failed["cable_a"], failed["cable_b"], date)
            failed["retired_on"] = date
        elif self.cables:
            cable = rng.choice([each["cable_id"] for each in self.cables if not each.get("retired_on")])
            for _ in range(2):
                self._joint(str(cable), str(cable), date)
            self.facts["like_joints"] += 2 * (len(self.failures) <= _MOST_HARMFUL_REPAIRS)
        if self.cables and len(self.failures) == 2 and rng.uniform() < truth.RENEWED_AFTER_TWO_FAILURES:
            delay = int(rng.integers(_SOONEST_RENEWAL_DAYS, _LATEST_RENEWAL_DAYS))
            is_new = self.facts["age_years"] < DAYS / 365.25
            self.renewal_day = math.inf if is_new else min(self.renewal_day, day + delay)

    def _joint(self, cable_a: str, cable_b: str, date: dt.date) -> None:
        self.joints.append(
            {
                "joint_id": f"J-{self.name}-{len(self.joints) + 1}",
                "branch_id": self.name,
                "cable_a": cable_a,
                "cable_b": cable_b,
                "technology": "heat_shrink",
                "installed_on": date,
            }
        )

    def _renew(self, rng: np.random.Generator) -> None:
        date = START + dt.timedelta(float(self.renewal_day))
        record = rng.choice(list(truth.RENEWAL_RECORDS), p=list(truth.RENEWAL_RECORDS.values()))
        for asset in (*self.cables, *self.joints):
            asset["retired_on"] = asset.get("retired_on") or date
            asset["is_lost"] = record == "overwritten"
            if record == "new_branch":
                asset["branch_id"], self.rebuilt_on = former_id(self.name), date
        length_km = math.exp(self.facts["log_length_km"])
        names = [f"C-{self.name}-{number + 1}" for number in range(math.ceil(length_km / truth.DRUM_KM))]
        for position, name in enumerate(names, start=1):
            self.cables.append(
                {
                    "cable_id": name,
                    "branch_id": self.name,
                    "position": position,
                    "length_km": round(length_km / len(names), 4),
                    "insulation": "xlpe",
                    "conductor": "aluminium",
                    "installed_on": date,
                }
            )
            if position > 1:
                self._joint(names[position - 2], name, date)
        age_years = (truth.END - date).days / 365.25
        self.facts |= {"age_years": age_years, "unlike_joints": 0, "like_joints": len(names) - 1}
        self.renewed_day = self.renewal_day
        self.hidden, self.renewal_day = float(_hidden_factors(1, rng)[0]), math.inf


def former_id(branch_id: str) -> str:
    return f"OLD-{branch_id}"


def live_through(assets: Assets, climate: Climate, rng: np.random.Generator) -> Lives:
    hosts = assets.covariates
    by_day = np.where(climate.is_heat_wave, truth.HEAT_WAVE_MULTIPLIER, 1) * np.exp(
        _AGEING * (np.arange(DAYS) + 1 - DAYS) / 365.25
    )
    per_day = (
        truth.CABLE_FAILURES_PER_FEEDER
        * hosts["feeder_id"].n_unique()
        / _relative_rates(hosts).sum()
        / by_day.sum()
    )
    wear = per_day * np.append(0, by_day.cumsum())

    cables, joints = (
        assets.tables[name].rows_by_key("branch_id", named=True, include_key=True)
        for name in ("cables", "joints")
    )
    branches = [
        _Branch(facts, hidden, cables.get(facts["branch_id"], []), joints.get(facts["branch_id"], []))
        for facts, hidden in zip(hosts.to_dicts(), _hidden_factors(hosts.height, rng).tolist(), strict=True)
    ]
    at_first = np.log([branch.hidden for branch in branches])
    for branch in branches:
        if (
            branch.cables
            and branch.facts["age_years"] > truth.OLD_YEARS
            and rng.uniform() < truth.RENEWED_FOR_AGE
        ):
            branch.renewal_day = int(rng.integers(DAYS))
        branch.live(wear, rng)

    coming_year = per_day * 365.25 * math.exp(_AGEING / 2)
    true_rates = hosts.select(
        "branch_id",
        normal_rate_per_year=coming_year * np.array([branch.relative_rate for branch in branches]),
        new_normal_rate_per_year=coming_year * _relative_rates(_laid_anew(hosts)),
    )
    failures = pl.DataFrame(
        [(branch.name, *each) for branch in branches for each in branch.failures],
        ["branch_id", "day", "component"],
        orient="row",
    )
    exported, former_ids = _with_former_branches(assets.tables["branches"], branches, rng)
    tables = {"branches": exported} | {
        name: pl.DataFrame(
            [row for branch in branches for row in getattr(branch, name) if not row.get("is_lost")],
            {**assets.tables[name].schema, "installed_on": pl.Date, "retired_on": pl.Date},
        )
        for name in ("cables", "joints")
    }
    conditions = hosts.select(
        "branch_id",
        at_first=at_first,
        at_last=np.log([branch.hidden for branch in branches]),
        renewed_day=np.array([branch.renewed_day for branch in branches], dtype=float),
    )
    return Lives(assets.tables | tables, failures, true_rates, former_ids, conditions)


def _with_former_branches(
    exported: pl.DataFrame, branches: list[_Branch], rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The branches, with a retired row for each that was rebuilt or renumbered; and `Lives.former_ids`."""
    rebuilt_on = pl.Series([branch.rebuilt_on for branch in branches], dtype=pl.Date)
    is_renumbered = pl.Series(rng.uniform(size=len(branches)) < truth.RENUMBERED_SHARE) & (
        pl.col("installed_on") < START
    ).fill_null(True)
    changed_on = pl.coalesce(rebuilt_on, pl.when(is_renumbered).then(truth.RENUMBERED_ON))
    former = pl.lit(former_id("")) + pl.col("branch_id")
    rows = exported.with_columns(
        retired_on=changed_on, replaces=pl.when(changed_on.is_not_null()).then(former)
    )
    retired = rows.drop_nulls("retired_on")
    present = rows.with_columns(
        installed_on=pl.coalesce(rebuilt_on, "installed_on"), retired_on=pl.lit(None, pl.Date)
    )
    return (
        pl.concat([present, retired.with_columns(branch_id="replaces", replaces=pl.lit(None, pl.String))]),
        retired.select(
            "branch_id", former_id="replaces", last_day=(pl.col("retired_on") - START).dt.total_days()
        ),
    )


def _hidden_factors(count: int, rng: np.random.Generator) -> Floats:
    return rng.lognormal(-(truth.HIDDEN_SPREAD**2) / 2, truth.HIDDEN_SPREAD, count)


def _relative_rates(hosts: pl.DataFrame) -> Floats:
    return np.exp(sum(value * hosts[name].to_numpy() for name, value in COEFFICIENTS.items()))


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
