"""Places a hazard's logged faults in the network as closely as the log allows, and makes rates of them.

An *area* is a protection zone: the elements whose faults open the same breaker or fuse. A fault goes to its
branch; else to the area of the device that opened; else to those areas of its feeder whose customers match
its count; else to the whole feeder. One that interrupted far fewer customers than any device would is on the
low-voltage side.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.special import gammaln

from analytics.common import Flags, Floats, Ints
from analytics.hazards.weather import deviance
from analytics.network.system import System

PLACED_BY = ("branch", "device", "customers", "feeder")
LOW_VOLTAGE, NOWHERE = "low_voltage", "nowhere"
_LOW_VOLTAGE_SHARE = 0.5
_MATCH_FACTOR, _MATCH_SPREAD = 1.5, 0.1
"""A count matches an area within the factor. The spread is that of the matches' weights, in logs."""
_SHAPES, _ROUNDS = np.geomspace(0.2, 2000, 17), 3
_FEWEST_TO_SCORE = 30


@dataclass(frozen=True)
class Areas:
    """The protection zones of a system. Arrays are by element."""

    system: System
    feeder_ids: pl.Series
    is_overhead: Flags
    customers: Floats
    """The customers whom a fault on the element interrupts."""

    @cached_property
    def of_element(self) -> Ints:
        """Each element's area, numbered from 1; 0 for an element without supply."""
        tripped = self.system.tripped[self.system.zones.of_element]
        return np.where(self.system.layout.is_supplied, tripped.clip(0), 0)

    @cached_property
    def table(self) -> pl.DataFrame:
        """A row for each area and feeder: area, feeder_id and its `affected` customers."""
        rows = pl.DataFrame(
            {"area": self.of_element, "feeder_id": self.feeder_ids, "affected": self.customers}
        )
        rows = rows.filter(pl.col("area") > 0).group_by("area", "feeder_id").agg(pl.col("affected").max())
        return rows.sort("area", "feeder_id")

    @cached_property
    def levels(self) -> list[Ints]:
        """The groups by which rates are shrunk, the widest first: kind of line, feeder, area and element."""
        layout = self.system.layout
        is_main = self.of_element == self.of_element[layout.head]
        return [2 * self.is_overhead + is_main, layout.feeder_of, self.of_element, np.arange(len(is_main))]

    def behind(self, ends: Ints) -> Ints:
        """The area that a device at each of these branch ends protects, or stands in."""
        return self.of_element[self.system.layout.tree.child[ends]] * (
            self.system.layout.tree.child[ends] >= 0
        )


class Placing:
    """One hazard's faults, each with the places where it may have been."""

    def __init__(self, areas: Areas, exposure: Floats, faults: pl.DataFrame) -> None:
        """`exposure` is by element: its km, or 1 for a station; 0 if the hazard does not strike it.

        `faults` has element (of a named branch), area (of a named device), feeder_id and customers.
        """
        self.areas, self.exposure = areas, exposure * (areas.of_element > 0)
        count = len(exposure)
        struck = np.flatnonzero(np.bincount(areas.of_element, self.exposure))
        first_names = areas.table.unique("area", keep="first").select("area", own_feeder="feeder_id")
        smallest = (
            areas.table.filter(pl.col("affected") > 0).group_by("feeder_id").agg(fewest=pl.min("affected"))
        )
        rows = (
            faults.with_row_index("fault")
            .with_columns(area=pl.coalesce(pl.lit(pl.Series(areas.of_element)).gather("element"), "area"))
            .join(first_names, "area", "left")
            .with_columns(feeder_id=pl.coalesce("own_feeder", "feeder_id"))
            .join(smallest, "feeder_id", "left")
        )
        is_low = (pl.col("customers") < _LOW_VOLTAGE_SHARE * pl.col("fewest")).fill_null(False)
        low, rows = rows.filter(is_low), rows.filter(~is_low)
        on_branch = rows.filter(pl.col("element").is_in(np.flatnonzero(self.exposure)))
        rows = rows.join(on_branch, "fault", "anti")
        on_area = rows.filter(pl.col("area").is_in(struck))
        options = areas.table.filter(pl.col("area").is_in(struck))
        on_feeder = _by_customers(rows.join(on_area, "fault", "anti").drop("area").join(options, "feeder_id"))
        places = pl.concat(
            [
                on_branch.select("fault", place="element", weight=1.0, way=pl.lit("branch")),
                on_area.select("fault", place=count + pl.col("area"), weight=1.0, way=pl.lit("device")),
                on_feeder.select("fault", place=count + pl.col("area"), weight="weight", way="way"),
            ]
        ).sort("fault", "place")
        self._weights = csr_array(
            (places["weight"].to_numpy(), (places["fault"].to_numpy(), places["place"].to_numpy())),
            (faults.height, 2 * count),
        )
        """Each place's weight, with a row for each fault and a column for each element, then each area."""
        self.ways = np.full(faults.height, NOWHERE, dtype=object)
        """By fault: one of PLACED_BY, or why it is unplaced."""
        self.ways[low["fault"]], self.ways[places["fault"]] = LOW_VOLTAGE, places["way"].to_numpy()
        self.is_placed = np.diff(self._weights.indptr) > 0

    def spread(self, amounts: Floats, shares: Floats) -> Floats:
        """By element: the sum of `amounts`, which are by fault. Each is split in proportion to `shares`."""
        area, count = self.areas.of_element, len(shares)
        totals = self._weights @ np.append(shares, np.bincount(area, shares, count))
        pull = (amounts / np.where(totals > 0, totals, 1)) @ self._weights
        found: Floats = shares * (pull[:count] + pull[count + area])
        return found

    def shares(self, failures: Floats) -> Floats:
        """By element: its share of the hazard's placed faults, from these `failures` by fault.

        A group's rate is shrunk towards that of the group around it, by as much as the log shows such groups
        to be alike (a gamma-Poisson model). Better rates place the faults more sharply, so the two steps are
        repeated.
        """
        shares = by_length = self.exposure / (self.exposure.sum() or 1)
        for _ in range(_ROUNDS if failures[self.is_placed].any() else 0):
            counts = self.spread(failures, shares)
            expected = by_length * counts.sum()
            for group in self.areas.levels:
                expected *= _factors(np.bincount(group, counts), np.bincount(group, expected))[group]
                expected *= counts.sum() / expected.sum()
            shares = expected / counts.sum()
        return shares

    def deviance_removed(self, earlier: Floats, later: Floats) -> float | None:
        """The share of the deviance in the later faults by area that rates from the earlier faults remove.

        The baseline shares the faults by length alone. None if there are too few faults to tell.
        """
        if min(earlier[self.is_placed].sum(), later[self.is_placed].sum()) < _FEWEST_TO_SCORE:
            return None
        area, by_length = self.areas.of_element, self.exposure / self.exposure.sum()
        counts = np.bincount(area, self.spread(later, by_length))
        plain, fitted = (
            deviance(counts, counts.sum() * np.bincount(area, shares).clip(1e-300))
            for shares in (by_length, self.shares(earlier))
        )
        return 1 - fitted / plain if plain > 1e-9 else None


def _by_customers(options: pl.DataFrame) -> pl.DataFrame:
    """Of each fault's areas, those that match its customers, or else all; with a weight and the way."""
    off = (pl.col("customers").clip(0.5) / pl.col("affected").clip(0.5)).log().abs()
    off = pl.when(pl.col("customers").is_not_null()).then(off)
    rows = options.with_columns(off=off).with_columns(least=pl.col("off").min().over("fault"))
    is_matched = (pl.col("least") <= np.log(_MATCH_FACTOR)).fill_null(False)
    bell = ((pl.col("least") ** 2 - pl.col("off") ** 2) / (2 * _MATCH_SPREAD**2)).exp()
    return rows.with_columns(
        weight=pl.when(is_matched).then(bell).otherwise(1.0),
        way=pl.when(is_matched).then(pl.lit("customers")).otherwise(pl.lit("feeder")),
    ).filter(pl.col("weight") > 1e-4)


def _factors(counts: Floats, expected: Floats) -> Floats:
    """By group: the posterior mean of its rate factor, under the gamma prior that fits the groups best."""
    shapes, seen, due = _SHAPES[:, None], counts[expected > 0], expected[expected > 0]
    likelihood = gammaln(shapes + seen) - gammaln(shapes) + shapes * np.log(shapes)
    shape = _SHAPES[(likelihood - (shapes + seen) * np.log(shapes + due)).sum(axis=1).argmax()]
    factors: Floats = (shape + counts) / (shape + expected)
    return factors
