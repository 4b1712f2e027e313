"""A network's loads and ratings at each level of load, and the room that each tie certainly has.

Arrays are by place (see `network.layout`). The branches of a closed loop have no limit and no impedance, so
all its nodes hang from the first. That makes the nodes a forest, in which each has one line that feeds it.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.compiled import Records, record, records
from analytics.network.forest import NONE, Forest
from analytics.network.ratings import Cables, Ratings
from analytics.network.system import System
from analytics.network.tree import SOURCE
from analytics.outages.backfeed.levels import LoadLevel
from analytics.outages.backfeed.load_flow import BUS, EXACT_PU, Limits, load_flow

SITE = record(
    is_node=bool,
    is_supplied=bool,
    can_fail=bool,
    above=int,  # the node that feeds this one; SOURCE for a primary
    line=int,  # the branch between them; SOURCE, which has no limit, on a closed loop
    head=int,  # the first node after the primary on its way; SOURCE on a loop through a primary
    stop=int,  # the place after the last of those beyond it
    gross_kw=float,  # the load and the generation in its subtree, both as positive, at the highest level
    nodes_beyond=int,  # the nodes in its subtree, itself included
    phases=int,  # how many reach it in the normal state; a back-feed must bring as many
    first_span=int,
    stop_span=int,
)
SPAN = record(end=int, line=int, far=int, is_open=bool)  # a branch, seen from the node at one end
CABLE = record(
    capacity_kw=float,
    rating_kva=float,
    heat_wave_factor=float,
    impedance=complex,
    phases=int,
    source_pu=float,
)
LEVEL = record(number=int, is_heat_wave=bool, milder=int)  # `milder` has a bit for each no harder level

_ROUNDING = 1 + 1e-9
_VOLTAGE_BANDS = (0.2, 0.4, 1)
"""Shares of the allowed voltage drop. The smaller a back-feed's drop, the tighter its current's bound."""
_NEAR_COLLAPSE = 0.6
"""Below this share of the source's voltage, sums of load are not trusted, and a load flow must decide."""
_WITH_GENERATION = 1.05
"""Generation can raise the voltage, so that sums of load may overstate a current by about this much."""


class Electrics(NamedTuple):
    """A circuit as the kernels read it. With no levels, nothing has a limit."""

    sites: Records
    spans: Records
    cables: Records
    """By place, in two rows: the cables as they are, and once renewed."""
    levels: Records
    """The levels of load, the hardest first."""
    load_kw: Floats
    is_overloaded: Flags
    """By level and place, like `load_kw`: whether a node's line is overloaded in the normal state."""
    room_kw: Floats
    """By end of an open branch: the least over the levels of `Circuit.headroom_kw`."""
    limits: Limits
    has_loops: bool


NO_LIMITS = Electrics(
    sites=np.zeros(0, SITE),
    spans=np.zeros(0, SPAN),
    cables=np.zeros((2, 0), CABLE),
    levels=np.zeros(0, LEVEL),
    load_kw=np.zeros((0, 0)),
    is_overloaded=np.zeros((0, 0), dtype=bool),
    room_kw=np.zeros(0),
    limits=Limits(1.0, 0.0, 1.0, 0.0, 1.0, is_ac=False),
    has_loops=False,
)


class Circuit:
    def __init__(self, system: System, ratings: Ratings, levels: Sequence[LoadLevel]) -> None:
        self.system, self.layout, self.rules, self.levels = system, system.layout, ratings.rules, levels
        self.is_rated = ratings.is_rated
        layout, rules, count = self.layout, self.rules, system.network.vertex_count
        load_kw = [
            np.where(
                np.isnan(ratings.peak_kw),
                ratings.average_kw * each.over_average,
                ratings.peak_kw * each.over_peak,
            )
            for each in levels
        ]
        by_element = np.pad(load_kw, ((0, 0), (0, len(layout.place) - count)))
        self.load_kw = np.ascontiguousarray(by_element[:, layout.element_at])
        self.gross_kw = np.array([layout.tree.forest.subtree_sums(each) for each in np.abs(by_element)])
        self.gross_kw = self.gross_kw[:, layout.element_at]
        self.cables = np.stack([self._by_place(each) for each in (ratings.cables, ratings.once_replaced())])
        self.limits = Limits(
            highest_pu := float(self.cables["source_pu"].max()),
            rules.min_voltage_pu / _ROUNDING,
            rules.max_loading_pct / 100 * _ROUNDING,
            rules.kvar_per_kw,
            rules.power_factor * highest_pu * (_WITH_GENERATION if by_element.min() < 0 else 1.0),
            bool(self.cables["impedance"].any()),
        )
        self._find_lines()
        self.phases = self.nodes.path_minima(self.cables[0]["phases"][self.line].astype(float))

    def _by_place(self, cables: Cables) -> Records:
        count, sources = self.system.network.vertex_count, cables.source_pu
        least_pu = sources.min() if len(sources) else self.rules.source_voltage_pu
        return records(
            CABLE,
            len(self.layout.place),
            capacity_kw=np.append(np.full(count, np.inf), cables.capacity_kw),
            rating_kva=np.append(np.full(count, np.inf), cables.rating_kva),
            heat_wave_factor=np.append(np.ones(count), cables.heat_wave_factor),
            impedance=np.append(np.zeros(count), cables.resistance + 1j * cables.reactance),
            phases=np.append(np.full(count, 3), cables.phases),
            source_pu=np.append(np.full(count, least_pu), sources),
        )[self.layout.element_at]

    def _find_lines(self) -> None:
        """Set `above`, `line` and `head`, as in SITE."""
        layout, tree = self.layout, self.layout.tree
        is_node = np.arange(len(layout.place)) < self.system.network.vertex_count
        has_line = np.append(tree.is_bridge, False)[tree.branch_to] & is_node
        first_of_loop = tree.forest.nearest(has_line).clip(SOURCE)
        above = np.where(has_line, first_of_loop[tree.parent], first_of_loop) * is_node
        self.above = layout.place[above][layout.element_at]
        self.line = layout.place[tree.parent * has_line][layout.element_at]
        self.nodes = Forest(np.where(self.above == SOURCE, NONE, self.above))
        self.head = self.nodes.nearest((self.above == SOURCE) & (self.line != SOURCE)).clip(SOURCE)

    def safe_kw(self, level: int, voltage_pu: float, *, renewed: bool = False) -> Floats:
        """By place: what a branch can certainly carry while no voltage is below this."""
        cables = self.cables[int(renewed)]
        factor = cables["heat_wave_factor"] if self.levels[level].is_heat_wave else 1
        kw = np.minimum(cables["capacity_kw"], cables["rating_kva"] * self.rules.power_factor * voltage_pu)
        safe: Floats = self.limits.most_loading * factor * kw
        return safe

    @property
    def lowest_pu(self) -> float:
        """The lowest voltage at which sums of load are trusted."""
        return max(self.rules.min_voltage_pu, _NEAR_COLLAPSE * self.limits.source_pu)

    @cached_property
    def headroom_kw(self) -> Floats:
        """By level and end of an open branch: what it can certainly feed into the feeder at that end.

        It supposes that all load is drawn at the lowest voltage that it could have, and so errs low.
        """
        layout, source, ends = (
            self.layout,
            self.cables["source_pu"].min(),
            np.flatnonzero(self.system.is_open),
        )
        ends = np.append(ends, ends - 1)
        near, far = (layout.place[self.system.station[each]] for each in (ends, ends ^ 1))
        tie = layout.place[self.system.network.vertex_count + ends // 2]
        ohms = np.abs(self.cables[0]["impedance"]) / self.rules.power_factor
        from_source = self.nodes.path_sums(ohms[self.line])
        route = from_source[near] + ohms[tie] + from_source[far]
        found = np.full((len(self.levels), len(self.system.station)), -np.inf)
        for level, gross in enumerate(self.gross_kw):
            worst_fall = np.zeros(len(gross))
            np.maximum.at(worst_fall, self.head, self.nodes.path_sums(ohms[self.line] * gross))
            for share in _VOLTAGE_BANDS:
                lowest = source - share * (source - self.lowest_pu)
                safe = self.safe_kw(level, lowest)
                is_tight = np.bincount(self.head, gross > safe[self.line], len(gross)) > 0
                fall = np.where(is_tight, np.inf, worst_fall)[self.head]
                margin = (source - lowest) * lowest - fall[near] - fall[far]
                by_voltage = np.divide(margin, route, out=np.full(len(ends), np.inf), where=route > 0)
                spare = self.nodes.path_minima(safe[self.line] - gross)
                reversible = self.nodes.path_minima(safe[self.line] + gross)
                room = np.min([safe[tie], spare[far], reversible[near], by_voltage], axis=0)
                found[level, ends] = np.maximum(found[level, ends], np.where(margin >= 0, room, -np.inf))
        brought = np.min([self.cables[0]["phases"][tie], self.phases[near], self.phases[far]], axis=0)
        found[:, ends[brought < self.phases[self.head[near]]]] = -np.inf
        return found

    def normal_state(self, level: int, heads: Ints) -> tuple[Records, list[int]]:
        """Every place as a BUS, with the load flow under these heads; and the heads where it failed."""
        cables, load_kw = self.cables[0][self.line], self.load_kw[level]
        factor = cables["heat_wave_factor"] if self.levels[level].is_heat_wave else 1
        buses = records(
            BUS,
            len(load_kw),
            parent=self.nodes.parent,
            load_kw=load_kw,
            flow_kw=self.nodes.subtree_sums(load_kw),
            capacity_kw=cables["capacity_kw"] * factor,
            rating_kva=cables["rating_kva"] * factor,
            impedance=cables["impedance"],
            source_pu=cables["source_pu"],
        )
        nodes, stops = np.flatnonzero(self.head), heads + self.layout.beyond[self.layout.element_at[heads]]
        ranges = zip(np.searchsorted(nodes, heads), np.searchsorted(nodes, stops), strict=True)
        is_solved = [load_flow(buses, nodes[first:stop], self.limits, EXACT_PU) for first, stop in ranges]
        return buses, heads[~np.array(is_solved, dtype=bool)].tolist()

    def _is_overloaded(self, level: int) -> Flags:
        may_be = self.gross_kw[level] > self.safe_kw(level, _NEAR_COLLAPSE * self.limits.source_pu)[self.line]
        buses, _ = self.normal_state(level, np.unique(self.head[may_be]))
        is_over: Flags = buses["loading"] > self.limits.most_loading
        return is_over

    @cached_property
    def customers(self) -> Floats:
        """By vertex: its customers."""
        return self.system.network.demand("customers")

    @cached_property
    def electrics(self) -> Electrics:
        system, layout, count = self.system, self.layout, self.system.network.vertex_count
        element, node = layout.element_at, layout.place[system.station]
        ends = np.argsort(node, kind="stable")
        bounds = np.searchsorted(node[ends], np.arange(len(element) + 1))
        sites = records(
            SITE,
            len(element),
            is_node=element < count,
            is_supplied=layout.is_supplied[element],
            can_fail=(element >= count) | (system.rates[element] > 0),
            above=self.above,
            line=self.line,
            head=self.head,
            stop=np.arange(len(element)) + layout.beyond[element],
            gross_kw=self.gross_kw.max(axis=0),
            nodes_beyond=self.nodes.subtree_sums(element < count),
            phases=self.phases,
            first_span=bounds[:-1],
            stop_span=bounds[1:],
        )
        line = layout.place[count + ends // 2]
        spans = records(
            SPAN, len(ends), end=ends, line=line, far=node[ends ^ 1], is_open=system.is_open[ends | 1]
        )
        levels = [
            (
                number,
                each.is_heat_wave,
                sum(each.is_as_hard_as(other) << bit for bit, other in enumerate(self.levels)),
            )
            for number, each in sorted(
                enumerate(self.levels), key=lambda p: (-p[1].over_peak, -p[1].is_heat_wave)
            )
        ]
        is_overloaded = np.array([self._is_overloaded(level) for level in range(len(levels))])
        room_kw, has_loops = self.headroom_kw.min(axis=0), bool(layout.tree.is_chord.any())
        return Electrics(
            sites,
            spans,
            self.cables,
            np.array(levels, LEVEL),
            self.load_kw,
            is_overloaded,
            room_kw,
            self.limits,
            has_loops,
        )
