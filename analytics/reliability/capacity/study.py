"""The planning study at one level of load: the normal state, and the switching after each branch's fault."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from analytics.common import Flags
from analytics.network.forest import NONE
from analytics.network.tree import SOURCE
from analytics.reliability.capacity.circuit import Feed, Reading
from analytics.reliability.capacity.layout import Cut, Layout
from analytics.reliability.capacity.levels import LoadLevel
from analytics.reliability.capacity.limits import Capacity
from analytics.reliability.capacity.pickup import Move, Pickup
from analytics.reliability.capacity.search import best_switching
from analytics.reliability.capacity.steps import Step, switching_steps
from analytics.reliability.system import System

Row = dict[str, Any]
_NEW = frozenset[int]()
_MOST_TRIALS, _STATES_AT_ONCE = 12, 500


@dataclass
class _Case:
    """One cut's back-feed. The `row` gets its loading and voltage once the `feed` is solved."""

    row: Row
    steps: list[Step]
    feed: Feed | None = None


class Faults(NamedTuple):
    backfeeds: list[Row]
    """For each branch with a tie beyond it: see `marts.backfeed` in docs/result-tables.md."""
    steps: list[Row]
    unsolved: list[str]
    """The branches for whose fault some load flow did not converge."""


class BackfeedStudy:
    def __init__(self, capacity: Capacity, level: LoadLevel) -> None:
        self.capacity, self.wiring, self.circuit = capacity, capacity.wiring, capacity.circuit(level)
        network, self.is_rated = capacity.system.network, capacity.ratings.is_rated
        self._branch_ids = dict(enumerate(network.branches["branch_id"].to_list()))
        self._node_ids = ["", *network.nodes["node_id"].to_list()]
        self._end_nodes = network.branches.select("from_node", "to_node").to_numpy().ravel().tolist()
        self._customers = np.nan_to_num(network.demand("customers")).tolist()
        demand = np.pad(np.maximum(self.circuit.load_kw, 0), (0, self.wiring.branch_count))
        self._demand_beyond = self.wiring.tree.forest.subtree_sums(demand).tolist()

    def normal_state(self) -> pl.DataFrame:
        """By branch: load_kw, loading_pct, voltage_pu, has_limit, and is_solved, which its feeder shares."""
        wiring, cables = self.wiring, self.capacity.ratings.cables
        states = [self.circuit.normal_feed([head]) for head in wiring.under]
        load, loading = (np.where(wiring.is_open[: wiring.branch_count], 0, np.nan) for _ in range(2))
        voltage, is_solved = np.full(wiring.vertex_count, np.nan), np.ones(wiring.branch_count, dtype=bool)
        for (feed, buses), reading in zip(
            states, self.circuit.read([feed for feed, _ in states]), strict=True
        ):
            branches = [line.branch for line in feed.lines]
            load[branches], is_solved[branches] = feed.flows(), reading is not None
            if reading:
                loading[branches] = reading.loading
                voltage[list(buses)] = np.nan if reading.voltage_pu is None else reading.voltage_pu
        ends = voltage[wiring.bus_of][self.capacity.system.station].reshape(-1, 2).T
        has_limit = np.isfinite(cables.capacity_kw) | np.isfinite(cables.rating_kva)
        return self.capacity.system.network.branches.select(
            "branch_id",
            load_kw=load,
            loading_pct=np.where(has_limit, 100 * loading, np.nan),
            voltage_pu=np.fmin(*ends),
            has_limit=has_limit,
            is_solved=is_solved,
        ).fill_nan(None)

    def faults(self) -> Faults:
        """The back-feed and the switching for a fault on each branch that has supply."""
        count, found, waiting = self.wiring.vertex_count, list[tuple[list[str], _Case]](), list[_Case]()
        for feeder in range(self.wiring.feeder_count):
            layout = Layout(self.wiring, feeder, {})
            for cut in layout.zones():
                if names := [self._branch_ids[each - count] for each in cut.isolated if each >= count]:
                    found.append((names, case := self._case(layout, cut, _NEW)))
                    waiting.append(case)
                if len(waiting) == _STATES_AT_ONCE:
                    self._measure(waiting)
        self._measure(waiting)
        return Faults(
            [case.row | {"branch_id": name} for names, case in found if case.row for name in names],
            [
                {
                    "branch_id": name,
                    "step": number,
                    "action": "close" if step.purpose == "backfeed" else "open",
                    "switch_branch_id": self._branch_ids[step.end // 2],
                    "switch_node_id": self._end_nodes[step.end],
                    "purpose": step.purpose,
                    "is_remote": step.is_remote,
                }
                for names, case in found
                for name in names
                for number, step in enumerate(case.steps, start=1)
            ],
            [name for names, case in found if case.row.get("is_unsolved") for name in names],
        )

    def new_ties(self, built: System, is_replaced: Flags, lengths_km: Sequence[float]) -> list[Row]:
        """What each new tie of a system can carry by itself, as when the feeder's other ties are out too.

        A row for each tie and each end that it can feed, for the fault that leaves most to it: the columns of
        a back-feed, with work_id, node_id (that end) and fault_branch_id.
        """
        wiring, numbers, cases = self.wiring, self.capacity.numbers(built, lengths_km), []
        devices, count = self.capacity.devices_by_feeder(built, numbers), wiring.vertex_count
        replaced = frozenset(np.flatnonzero(is_replaced).tolist())
        self._branch_ids.update(zip(numbers.tolist(), built.network.branches["branch_id"], strict=True))
        for tie in numbers[wiring.branch_count :].tolist():
            for vertex in wiring.station[2 * tie : 2 * tie + 2]:
                if vertex == SOURCE:
                    continue
                feeder = wiring.feeder_of[vertex]
                layout = Layout(wiring, feeder, dict(devices[feeder]), only_tie=tie)
                cuts = (cut for cut in layout.zones() if max(cut.isolated) >= count)
                if cut := next((cut for cut in cuts if vertex in layout.outage(cut).dead), None):
                    cases.append(case := self._case(layout, cut, replaced))
                    case.row |= {
                        "work_id": self._branch_ids[tie],
                        "node_id": self._node_ids[vertex],
                        "fault_branch_id": self._branch_ids[
                            min(e for e in cut.isolated if e >= count) - count
                        ],
                    }
        self._measure(cases.copy())
        return [case.row for case in cases]

    def _case(self, layout: Layout, cut: Cut, replaced: frozenset[int]) -> _Case:
        parts = None if self.is_rated else layout.tied_parts(cut)
        if parts is not None and (ties := layout.ample_ties(parts, self.circuit)) is not None:
            steps = switching_steps(layout, cut, [side.branch for side in ties], [], set(parts))
            row = {"restored_kw": sum(self._demand_beyond[top] for top in parts), "ties": len(ties)}
            return _Case(self._shed([]) | row | {"is_proven_best": True} if ties else {}, steps)
        if not (outage := layout.outage(cut)).dead:
            return _Case({}, switching_steps(layout, cut, [], [], set()))
        pickup = Pickup(self.circuit, outage, replaced)
        moves, is_proven_best = best_switching(pickup)
        ties_closed = [move.line.branch for move in moves if move.is_open]
        fed = {pickup.vertex[each.bus] for each in pickup.fed(moves)}
        used = {move.line.branch for move in moves}
        split = [
            edge
            for edge in outage.edges
            if edge.can_open and not edge.is_open and edge.branch not in used and {edge.near, edge.far} & fed
        ]
        row = self._shed(left_off := pickup.left_off(moves)) | {
            "restored_kw": pickup.value_of(moves),
            "ties": len(ties_closed),
            "is_proven_best": is_proven_best,
        }
        if left_off:
            row |= self._limit(pickup, moves)
        return _Case(
            row | {"is_unsolved": pickup.unsolved > 0},
            switching_steps(layout, cut, ties_closed, split, fed),
            pickup.feed(moves)[0] if moves and self.is_rated else None,
        )

    def _shed(self, vertices: Sequence[int]) -> Row:
        return {
            "shed_kw": sum(max(self.circuit.load_kw[vertex], 0.0) for vertex in vertices),
            "shed_customers": round(sum(self._customers[vertex] for vertex in vertices)),
            "shed_node_ids": [self._node_ids[vertex] for vertex in vertices],
        }

    def _limit(self, pickup: Pickup, moves: Sequence[Move]) -> Row:
        """What keeps out the next block: of those that could come next, the one that comes nearest to it."""
        fed = {move.block for move in moves}
        onward = [*pickup.entries, *(each for move in moves for each in pickup.onward[move.block])]
        trials = sorted(
            (each for each in onward if each.block not in fed), key=lambda m: pickup.value[m.block]
        )
        feeds = [pickup.feed([*moves, trial])[0] for trial in trials[:_MOST_TRIALS]]
        found = sorted(self._breaches(feeds, self.circuit.read(feeds)))
        return (
            {"limited_by": found[0][1], "limiting_branch_id": self._branch_ids[found[0][2]]} if found else {}
        )

    def _breaches(
        self, feeds: Sequence[Feed], readings: Sequence[Reading | None]
    ) -> Iterator[tuple[float, str, int]]:
        """For each state beyond the limits: by what factor, which limit, and the branch that causes it."""
        rules = self.circuit.rules
        for feed, reading in zip(feeds, readings, strict=True):
            if reading and (loading := reading.loading.max()) > self.circuit.most_loading:
                yield (
                    loading / self.circuit.most_loading,
                    "loading",
                    feed.lines[reading.loading.argmax()].branch,
                )
            elif not self.circuit.is_within(reading):
                falls = feed.falls()
                route = [int(np.argmax(feed.along(falls)))]
                while feed.parent[route[-1]] != NONE:
                    route.append(feed.parent[route[-1]])
                branch = feed.lines[max(route, key=falls.__getitem__)].branch
                if reading and reading.voltage_pu is not None:
                    yield rules.min_voltage_pu / reading.voltage_pu.min(), "voltage", branch
                else:
                    yield np.inf, "no_convergence", branch

    def _measure(self, cases: list[_Case]) -> None:
        """Solve these cases' states together, and empty the list."""
        states = [(case, case.feed) for case in cases if case.feed]
        for (case, feed), reading in zip(
            states, self.circuit.read([feed for _, feed in states]), strict=True
        ):
            case.feed = None
            if reading and any(line.most_kw < np.inf for line in feed.lines):
                case.row["max_loading_pct"] = 100 * float(reading.loading.max())
                case.row["most_loaded_branch_id"] = self._branch_ids[
                    feed.lines[reading.loading.argmax()].branch
                ]
            if reading and reading.voltage_pu is not None:
                case.row["min_voltage_pu"] = float(reading.voltage_pu.min())
        cases.clear()
