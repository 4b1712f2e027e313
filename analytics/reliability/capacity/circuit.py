"""The network at one level of load: its limits, and whether a switching state keeps within them.

Sums of load settle most states. They understate every current and every fall in voltage, so a state that
fails by them fails. With all load drawn at the lowest voltage that it could have they overstate both, so a
state that passes then passes. A load flow decides the rest.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytics.common import Floats
from analytics.network.forest import NONE
from analytics.reliability.capacity import load_flow
from analytics.reliability.capacity.levels import LoadLevel
from analytics.reliability.capacity.ratings import Cables, Ratings
from analytics.reliability.capacity.wiring import Wiring

ROUNDING = 1 + 1e-9
_VOLTAGE_BANDS = (0.2, 0.4, 1)
"""Shares of the fall that is allowed. The less of it a back-feed needs, the closer its current is known."""
_NEAR_COLLAPSE = 0.6
"""Below this share of the source's voltage, only a load flow can tell."""
_MOST_READINGS = 2000
_WITH_GENERATION = 1.05
"""Generation can raise the voltage, so that sums of load may overstate a current by about this much."""


class Line(NamedTuple):
    """One branch at one level. The ratings are without `max_loading_pct`."""

    branch: int
    capacity_kw: float
    rating_kva: float
    most_kw: float
    """More than this is certainly too much."""
    fall_per_kw: float
    """In the square of the voltage, without losses."""
    impedance_per_kw: float
    resistance: float
    reactance: float


class Feed(NamedTuple):
    """A radial switching state, by bus. Each bus comes after its parent, which is NONE for the source."""

    parent: list[int]
    lines: list[Line]
    load_kw: list[float]

    def flows(self, values: Sequence[float] | None = None) -> list[float]:
        """By bus: the sum of the load, or of other values, from it on."""
        sums = [*(self.load_kw if values is None else values), 0.0]
        for bus in range(len(self.parent) - 1, -1, -1):
            sums[self.parent[bus]] += sums[bus]
        return sums[:-1]

    def falls(self) -> list[float]:
        """By bus: the fall in the square of the voltage along its own line, without losses."""
        return [line.fall_per_kw * kw for line, kw in zip(self.lines, self.flows(), strict=True)]

    def along(self, values: Sequence[float]) -> list[float]:
        """By bus: the sum of the values from the source to it."""
        sums = [*values, 0.0]
        for bus, parent in enumerate(self.parent):
            sums[bus] += sums[parent]
        return sums[:-1]


class Reading(NamedTuple):
    """By bus of a feed: the loading of its line as a share of its rating, and its voltage."""

    loading: Floats
    voltage_pu: Floats | None
    """None where no line has an impedance."""


class _Margins(NamedTuple):
    """By vertex, in the normal state: what is to spare for as long as no voltage is below `lowest_pu`."""

    lowest_pu: float
    fall: list[float]
    """The greatest on its feeder, times `lowest_pu`; infinite if a branch there may be overloaded."""
    impedance_per_kw: list[float]
    """From the source."""
    spare_kw: list[float]
    reversible_kw: list[float]
    """The most that its feeder may draw, to be fed from it."""


class Circuit:
    def __init__(self, wiring: Wiring, ratings: Ratings, level: LoadLevel) -> None:
        self.wiring, self.rules, self.level = wiring, ratings.rules, level
        load = np.where(
            np.isnan(ratings.peak_kw),
            ratings.average_kw * level.over_average,
            ratings.peak_kw * level.over_peak,
        )
        self.load_kw: list[float] = load.tolist()
        self._allowance = _WITH_GENERATION if (load < 0).any() else 1
        self.most_loading = self.rules.max_loading_pct / 100 * ROUNDING
        self.most_fall = (self.rules.source_voltage_pu**2 - self.rules.min_voltage_pu**2) * ROUNDING
        self.lines, self.replaced = self._lines(ratings.cables, 0), self._lines(ratings.once_replaced(), 0)
        self.gross_kw: list[float] = wiring.tree.forest.subtree_sums(
            np.pad(np.abs(load), (0, wiring.branch_count))
        ).tolist()
        """By element: the load and the generation from it on, both counted as positive."""
        source = self.rules.source_voltage_pu
        lowest = max(self.rules.min_voltage_pu, _NEAR_COLLAPSE * source)
        no_line = Line(NONE, np.inf, np.inf, np.inf, 0, 0, 0, 0)
        feeding = Line(*np.array([*self.lines, no_line])[wiring.line_of].T)
        self._by_voltage = [
            self._margins(feeding, source - share * (source - lowest)) for share in _VOLTAGE_BANDS
        ]
        self._headroom: dict[tuple[int, int], float] = {}
        self._overloaded: dict[int, frozenset[int]] = {}
        self._readings: dict[tuple[object, ...], Reading | None] = {}

    def _lines(self, cables: Cables, first: int) -> list[Line]:
        rules, factor = self.rules, cables.heat_wave_factor if self.level.is_heat_wave else 1
        kw, kva = cables.capacity_kw * factor, cables.rating_kva * factor
        most_kva = kva * rules.power_factor * rules.source_voltage_pu * self._allowance
        columns = (
            kw,
            kva,
            self.most_loading * np.minimum(kw, most_kva),
            2 * (cables.resistance + cables.reactance * rules.kvar_per_kw),
            np.hypot(cables.resistance, cables.reactance) / rules.power_factor,
            cables.resistance,
            cables.reactance,
        )
        return list(map(Line, range(first, first + len(kw)), *(each.tolist() for each in columns)))

    def add_ties(self, cables: Cables) -> None:
        lines = self._lines(cables, len(self.lines))
        self.lines += lines
        self.replaced += lines

    def _margins(self, line: Line, lowest_pu: float) -> _Margins:
        """Each field of `line` is an array, with the value of the line that feeds each vertex."""
        wiring = self.wiring
        safe = self.most_loading * np.minimum(
            line.capacity_kw, line.rating_kva * self.rules.power_factor * lowest_pu
        )
        gross, impedance = np.array(self.gross_kw[: wiring.vertex_count]), np.asarray(line.impedance_per_kw)
        worst, is_tight = np.zeros(len(gross)), np.bincount(wiring.head_of, gross > safe, len(gross)) > 0
        np.maximum.at(worst, wiring.head_of, wiring.buses.path_sums(impedance * gross))
        return _Margins(
            lowest_pu,
            np.where(is_tight, np.inf, worst)[wiring.head_of].tolist(),
            wiring.buses.path_sums(impedance)[wiring.bus_of].tolist(),
            wiring.buses.path_minima(safe - gross)[wiring.bus_of].tolist(),
            wiring.buses.path_minima(safe + gross)[wiring.bus_of].tolist(),
        )

    def headroom(self, tie: int, near: int, far: int) -> float:
        """The load that the vertex `far` can certainly feed through a tie, into the feeder of `near`."""
        if (most := self._headroom.get((tie, near))) is None:
            rules, line, most = self.rules, self.lines[tie], -math.inf
            for lowest, fall, impedance, spare_kw, reversible_kw in self._by_voltage:
                if (margin := (rules.source_voltage_pu - lowest) * lowest - fall[near] - fall[far]) >= 0:
                    route = impedance[near] + line.impedance_per_kw + impedance[far]
                    own = self.safe_kw(line, lowest)
                    most = max(
                        most, min(own, spare_kw[far], reversible_kw[near], margin / route if route else own)
                    )
            self._headroom[tie, near] = most
        return most

    def safe_kw(self, line: Line, lowest_pu: float) -> float:
        """What a branch can certainly carry while no voltage is below this."""
        return self.most_loading * min(
            line.capacity_kw, line.rating_kva * self.rules.power_factor * lowest_pu
        )

    def lowest_pu(self, tie: int, near: int, far: int, load_kw: float) -> float:
        """A voltage that no state within the limits goes below, with this load fed through a tie."""
        for lowest, fall, impedance, *_ in self._by_voltage:
            route = impedance[near] + self.lines[tie].impedance_per_kw + impedance[far]
            if fall[near] + fall[far] + load_kw * route <= (self.rules.source_voltage_pu - lowest) * lowest:
                break
        return lowest

    def normal_feed(
        self, heads: Sequence[int], out: frozenset[int] = frozenset(), replaced: frozenset[int] = frozenset()
    ) -> tuple[Feed, dict[int, int]]:
        """The normal state under these heads, less the vertices that are `out`; and each bus's place."""
        wiring, feed, place = self.wiring, Feed([], [], []), dict[int, int]()
        for head in heads:
            for vertex in wiring.under.get(head, ()):
                if vertex in out:
                    continue
                if (branch := wiring.line[vertex]) == NONE:
                    feed.load_kw[place[wiring.bus[vertex]]] += self.load_kw[vertex]
                else:
                    place[vertex] = len(place)
                    feed.parent.append(place.get(wiring.above[vertex], NONE))
                    feed.lines.append((self.replaced if branch in replaced else self.lines)[branch])
                    feed.load_kw.append(self.load_kw[vertex])
        return feed, place

    def is_surely_within(self, feed: Feed) -> bool:
        """Whether the state keeps within the limits even with all its load drawn at the lowest voltage."""
        net = feed.flows()
        gross = net if self._allowance == 1 else feed.flows([abs(load) for load in feed.load_kw])
        falls = [line.impedance_per_kw * kw for line, kw in zip(feed.lines, gross, strict=True)]
        source = self.rules.source_voltage_pu
        lowest = (source + math.sqrt(max(source**2 - 4 * max(feed.along(falls), default=0), 0))) / 2
        most, kw_per_kva = self.most_loading, lowest * self.rules.power_factor
        return lowest >= max(self.rules.min_voltage_pu, _NEAR_COLLAPSE * source) and all(
            abs(kw) <= most * line.capacity_kw and all_kw <= most * line.rating_kva * kw_per_kva
            for line, kw, all_kw in zip(feed.lines, net, gross, strict=True)
        )

    def read(self, feeds: Sequence[Feed]) -> list[Reading | None]:
        """The loading and voltage in each state; None where its load flow does not converge."""
        tables = [np.array(feed.lines).reshape(-1, len(Line._fields)).T for feed in feeds]
        radials = {
            row: load_flow.Radial(np.array(feed.parent), table[-2], table[-1], np.array(feed.load_kw))
            for row, (feed, table) in enumerate(zip(feeds, tables, strict=True))
            if table[-2:].any()
        }
        solved = dict(zip(radials, load_flow.solve(list(radials.values()), self.rules), strict=True))
        readings: list[Reading | None] = []
        for row, (feed, (_, capacity_kw, rating_kva, *_)) in enumerate(zip(feeds, tables, strict=True)):
            kw = np.abs(feed.flows())
            lossless = kw / (self.rules.power_factor * self.rules.source_voltage_pu), None
            if found := solved.get(row, lossless):
                loading = np.maximum(kw / np.maximum(capacity_kw, 1e-9), found[0] / rating_kva)
                readings.append(Reading(loading, found[1]))
            else:
                readings.append(None)
        return readings

    def read_one(self, feed: Feed) -> Reading | None:
        """`read` for one state. The searches after different faults try many of the same."""
        if (key := (*feed.parent, *feed.lines, *feed.load_kw)) not in self._readings:
            if len(self._readings) >= _MOST_READINGS:
                self._readings.clear()
            self._readings[key] = self.read([feed])[0]
        return self._readings[key]

    def overloaded_under(self, head: int) -> frozenset[int]:
        """The branches under a head that are over their limit in the normal state."""
        if head not in self._overloaded:
            feed, _ = self.normal_feed([head])
            reading = None if self.is_surely_within(feed) else self.read([feed])[0]
            over = np.flatnonzero(reading.loading > self.most_loading).tolist() if reading else []
            self._overloaded[head] = frozenset(feed.lines[bus].branch for bus in over)
        return self._overloaded[head]

    def is_within(self, reading: Reading | None) -> bool:
        return bool(
            reading
            and reading.loading.max(initial=0) <= self.most_loading
            and (
                reading.voltage_pu is None or reading.voltage_pu.min() * ROUNDING >= self.rules.min_voltage_pu
            )
        )
