"""The planning study at one level of load: the normal state, and the switching after each branch's fault."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from analytics.common import Flags, Ints
from analytics.network.layout import Feeder, feeder_in
from analytics.network.switchgear import SWITCHES
from analytics.network.system import System
from analytics.outages.backfeed.capacity import Capacity
from analytics.outages.backfeed.circuit import Circuit
from analytics.outages.backfeed.dead_area import (
    DEAD,
    ISOLATED,
    LIVE,
    DeadArea,
    dead_area,
    set_level,
    states_after,
)
from analytics.outages.backfeed.levels import LoadLevel
from analytics.outages.backfeed.readings import Backfeed
from analytics.outages.backfeed.steps import Steps
from analytics.outages.backfeed.switching import best_switching
from analytics.tasks import Map

Row = dict[str, Any]
_NODES_NAMED, _MOST_PARTS = 50, 32


class Faults(NamedTuple):
    backfeeds: list[Row]
    """For each branch with a tie beyond it: see `marts.backfeed` in docs/result-tables.md."""
    steps: list[Row]
    unsolved: list[str]
    """The branches after whose fault a load flow that did not converge keeps load off."""
    off: list[Row]
    """For each branch: see `marts.off_until_repair`."""


class _Zone(NamedTuple):
    top: int
    """Its first element, by its number in the feeder."""
    branches: list[int]


class BackfeedStudy:
    """The back-feeds of the rated system, or of one that is `built` from it as for `Capacity.limit`."""

    def __init__(
        self,
        capacity: Capacity,
        level: LoadLevel,
        built: System | None = None,
        is_replaced: Flags | None = None,
        tie_lengths_km: Sequence[float] = (),
    ) -> None:
        self.system, self.first_tie = built or capacity.system, len(capacity.system.station) // 2
        self.layout, self.count = self.system.layout, self.system.network.vertex_count
        self.circuit = Circuit(self.system, capacity.ratings.with_ties(self.system, tie_lengths_km), [level])
        replaced = np.flatnonzero([] if is_replaced is None else is_replaced)
        self._renewed = self.layout.place[self.count + replaced]
        zone = self.system.zones.of_element[self.layout.element_at]
        self._zone_top = np.unique(zone, return_index=True)[1][zone]
        """By place: the first place of its zone."""

    def normal_state(self) -> pl.DataFrame:
        """By branch: load_kw, loading_pct, voltage_pu, has_limit, and is_solved, which its feeder shares."""
        circuit, layout = self.circuit, self.layout
        buses, unsolved = circuit.normal_state(0, np.unique(circuit.head)[1:])
        is_solved = ~np.isin(circuit.head, unsolved)
        has_impedance = np.bincount(circuit.head, buses["impedance"] != 0)[circuit.head] > 0
        voltage = np.where(is_solved & has_impedance, np.abs(buses["voltage"]), np.nan)
        branches, fed = layout.place[self.count :], np.flatnonzero(circuit.line)
        node = np.zeros(len(buses), dtype=np.int64)
        node[circuit.line[fed]] = fed
        node, unfed = node[branches], np.where(self.system.is_open[1::2], 0, np.nan)
        cables = circuit.cables[0][branches]
        has_limit = np.isfinite(cables["capacity_kw"]) | np.isfinite(cables["rating_kva"])
        loading = np.where(node > 0, np.where(is_solved, buses["loading"], np.nan)[node], unfed)
        return self.system.network.branches.select(
            "branch_id",
            load_kw=np.where(node > 0, buses["flow_kw"][node], unfed),
            loading_pct=np.where(has_limit, 100 * loading, np.nan),
            voltage_pu=np.fmin(*voltage[layout.place[self.system.station]].reshape(-1, 2).T),
            has_limit=has_limit,
            is_solved=is_solved[node],
        ).fill_nan(None)

    def faults(self, spread: Map = map) -> Faults:
        """The back-feed and the switching for a fault on each branch that has supply."""
        feeders, found = range(len(self.layout.sizes)), Faults([], [], [], [])
        size = len(feeders) // _MOST_PARTS + 1
        for part in spread(self._faults_on, [feeders[first : first + size] for first in feeders[::size]]):
            found.backfeeds.extend(part.backfeeds)
            found.steps.extend(part.steps)
            found.unsolved.extend(part.unsolved)
            found.off.extend(part.off)
        return found

    @cached_property
    def _steps(self) -> Steps:
        return Steps(self.system)

    def _faults_on(self, feeders: range) -> Faults:
        found, names, steps = Faults([], [], [], []), self.system.names, self._steps
        for number in feeders:
            feeder = feeder_in(self.layout.tables, number, self.system.devices)
            ties, stops = np.sort(feeder.links["near"][feeder.links["is_open"]]), feeder.elements["stop"]
            has_tie = np.searchsorted(ties, stops) > np.searchsorted(ties, np.arange(len(stops)))
            for zone in self._zones(feeder):
                may_be_fed = has_tie[zone.top] or self.circuit.electrics.has_loops
                states = self._states_after(feeder, zone.top)
                backfeed = self._backfeed(feeder, states) if may_be_fed else None
                off = self._still_off(feeder, states, backfeed) | {"has_tie": backfeed is not None}
                row = backfeed.row() if backfeed else {}
                switching = steps.rows(self.count + zone.branches[0], backfeed)
                for name in map(names.branch_ids.__getitem__, zone.branches):
                    found.backfeeds.extend([row | {"branch_id": name}] if row else [])
                    found.off.append(off | {"branch_id": name})
                    found.steps.extend(step | {"branch_id": name} for step in switching)
                    found.unsolved.extend([name] if row.get("limited_by") == "no_convergence" else [])
        return found

    def new_ties(self) -> Iterator[Row]:
        """What each new tie can carry by itself, as when the feeder's other ties are out too.

        A row for each tie and each end that it can feed, for the fault that leaves most to it: the columns of
        a back-feed, with work_id, node_id (that end) and fault_branch_id.
        """
        system, layout, names = self.system, self.layout, self.system.names
        devices = system.devices.copy()
        devices[:-1][system.is_open] &= ~SWITCHES
        for end in range(2 * self.first_tie, len(system.station)):
            vertex, devices[end | 1] = system.station[end], system.devices[end | 1]
            feeder = feeder_in(layout.tables, layout.feeder_of[vertex], devices)
            own = layout.place[vertex] - feeder.first
            for zone in self._zones(feeder) if vertex else ():
                is_before = zone.top <= own < feeder.elements["stop"][zone.top]
                backfeed = self._backfeed(feeder, self._states_after(feeder, zone.top)) if is_before else None
                if backfeed and layout.place[vertex] in backfeed.dead["place"]:
                    yield backfeed.row() | {
                        "work_id": names.branch_ids[end // 2],
                        "node_id": names.node_ids[vertex],
                        "fault_branch_id": names.branch_ids[min(zone.branches)],
                    }
                    break
            devices[end | 1] &= ~SWITCHES

    def loss_of_primary(self, node_id: str) -> tuple[float, float]:
        """The load that other primaries can feed when this one is lost, and the load that stays off."""
        branches = np.array(self.system.names.ends_at.get(node_id, []), dtype=np.int64) // 2
        first, states, backfeed = self._after_loss_of(branches)
        dead = first + np.flatnonzero(states == DEAD)
        lost_kw = self.circuit.load_kw[0][dead[self.circuit.electrics.sites["is_supplied"][dead]]]
        restored_kw = backfeed.restored_kw if backfeed else 0
        return restored_kw, max(float(lost_kw.clip(0).sum()) - restored_kw, 0)

    def shed_after(self, branch_ids: Sequence[str]) -> list[str]:
        """The nodes that only the limits keep off, when these branches are out at once."""
        *_, backfeed = self._after_loss_of(
            np.array([self.system.names.branch_of[each] for each in branch_ids])
        )
        off = self.layout.element_at[backfeed.dead["place"][~backfeed.dead["is_fed"]]] if backfeed else []
        return [self.system.names.node_ids[vertex] for vertex in off]

    def stranded_by(self, elements: Ints, primaries: Sequence[str], vertices: Ints) -> Flags:
        """Whether each of `vertices` waits for the repair, when these elements and primaries fail at once."""
        layout = self.layout
        ends = np.array([end for name in primaries for end in self.system.names.ends_at.get(name, [])], int)
        branches, tops = (
            layout.place[self.count + ends // 2],
            np.unique(self._zone_top[layout.place[elements]]),
        )
        fed_nodes = layout.element_at[tops]
        fed_nodes = fed_nodes[(fed_nodes < self.count) & layout.is_supplied[fed_nodes]]
        opened = layout.place[layout.tree.parent[fed_nodes]]  # the open switch's branch is no way in
        first, states = self._states_around(np.concatenate([tops, branches, opened, layout.place[vertices]]))
        for top in np.append(tops, branches[~self.system.is_open[ends]]).tolist():
            states[top - first : top - first + layout.beyond[layout.element_at[top]]] = DEAD
        states[np.isin(self._zone_top[first : first + len(states)], tops)] = ISOLATED
        states[np.append(branches, opened) - first] = ISOLATED
        if backfeed := self._best(
            dead_area(self.circuit.electrics, self.system.devices, states, first, False)
        ):
            states[backfeed.dead["place"][backfeed.dead["is_fed"]] - first] = LIVE
        is_stranded: Flags = states[layout.place[vertices] - first] != LIVE
        return is_stranded

    def _after_loss_of(self, branches: Ints) -> tuple[int, Ints, Backfeed | None]:
        """The result of `_states_around` once these branches are out, and the best back-feed."""
        layout, elements = self.layout, self.count + branches
        first, states = self._states_around(places := layout.place[elements])
        for top, size in zip(places - first, layout.beyond[elements], strict=True):
            states[top : top + size] = DEAD
        states[places - first] = ISOLATED
        area = dead_area(self.circuit.electrics, self.system.devices, states, first, False)
        return first, states, self._best(area)

    def _states_around(self, places: Ints) -> tuple[int, Ints]:
        """The first place of a run of whole feeders that holds these, and the run's normal states."""
        layout = self.layout
        feeders = layout.feeder_of[layout.element_at[places]]
        firsts = layout.firsts[feeders]
        first = int(np.append(firsts, places).min(initial=len(layout.place)))
        is_supplied = self.circuit.electrics.sites["is_supplied"]
        return first, np.where(
            is_supplied[first : (firsts + layout.sizes[feeders]).max(initial=0)], LIVE, DEAD
        )

    def _zones(self, feeder: Feeder) -> list[_Zone]:
        """The feeder's zones that have a branch, in the order in which they are fed."""
        places, zones = slice(feeder.first, feeder.first + len(feeder.elements)), dict[int, list[int]]()
        tops, elements = self._zone_top[places].tolist(), self.layout.element_at[places].tolist()
        for top, element in zip(tops, elements, strict=True):
            if element >= self.count:
                zones.setdefault(top - feeder.first, []).append(element - self.count)
        return [_Zone(*each) for each in sorted(zones.items())]

    def _states_after(self, feeder: Feeder, top: int) -> Ints:
        zones: Ints = self._zone_top[feeder.first : feeder.first + feeder.size] - feeder.first
        return states_after(feeder, zones, top, top)

    def _backfeed(self, feeder: Feeder, states: Ints) -> Backfeed | None:
        """The best back-feed, if a tie reaches a dead node. It marks in `states` what a loop still feeds."""
        return self._best(dead_area(self.circuit.electrics, feeder.devices, states, feeder.first, False))

    def _still_off(self, feeder: Feeder, states: Ints, backfeed: Backfeed | None) -> Row:
        is_off = states[: len(feeder.elements)] != LIVE
        if backfeed:
            fed = backfeed.dead["place"][backfeed.dead["is_fed"]] - feeder.first
            is_off[fed[fed < len(is_off)]] = False
        places = feeder.first + np.flatnonzero(is_off & feeder.elements["is_node"])
        vertices = self.layout.element_at[places]
        return {
            "nodes": len(vertices),
            "customers": round(np.nansum(self.circuit.customers[vertices])),
            "load_kw": float(self.circuit.load_kw[0][places].clip(0).sum()),
            "node_ids": [self.system.names.node_ids[each] for each in vertices[:_NODES_NAMED].tolist()],
        }

    def _best(self, area: DeadArea) -> Backfeed | None:
        if not area.dead_count:
            return None
        set_level(area, self.circuit.electrics, self.circuit.electrics.levels[0], self._renewed)
        return Backfeed(self.circuit, area, *best_switching(area)[:2])
