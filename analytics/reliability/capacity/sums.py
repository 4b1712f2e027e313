"""Sums of load along the routes of a back-feed, kept up block by block as a search adds them.

They leave out losses, so their limits start too generous. `calibrate` corrects them by a load flow.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytics.network.forest import NONE
from analytics.reliability.capacity.circuit import Feed, Reading
from analytics.reliability.capacity.pickup import Move, Pickup

_TELLING, _MARGIN = 0.6, 0.999
"""A load flow corrects only the limits that it comes this near to."""


class State(NamedTuple):
    """The lists are by bus, and their last entry is the source's."""

    flow_kw: list[float]
    fall: list[float]
    """The greatest fall in the square of the voltage from it to any bus beyond."""
    use: float = 0
    """On the route of the block that was added last: the greatest share of a limit."""


class Sums:
    """Only the newest state, and those that it grew from, can be added to: they share the buses' parents."""

    def __init__(self, pickup: Pickup) -> None:
        self.pickup, live = pickup, pickup.live
        padding = len(pickup.load_kw) - pickup.first_dead
        self._parent = live.parent + [NONE] * padding
        self._most_kw = [line.most_kw for line in live.lines] + [0.0] * padding
        self._fall_per_kw = [line.fall_per_kw for line in live.lines] + [0.0] * padding
        self._branch = [line.branch for line in live.lines] + [NONE] * padding
        self._corrected_kw: dict[int, float] = {}
        self._most_fall: dict[int, float] = {}
        self._usual_most_fall = pickup.circuit.most_fall
        flow, fall = live.flows() + [0.0] * (padding + 1), [0.0] * (len(self._parent) + 1)
        for bus in reversed(range(pickup.first_dead)):
            fall[live.parent[bus]] = max(
                fall[live.parent[bus]], self._fall_per_kw[bus] * flow[bus] + fall[bus]
            )
        self.start = State(flow, fall)

    def added(self, state: State, moves: Sequence[Move]) -> State | None:
        """The state with these blocks, which hang together, fed too; None if they break a limit."""
        parent, most_kw, fall_per_kw, load_kw = (
            self._parent,
            self._most_kw,
            self._fall_per_kw,
            self.pickup.load_kw,
        )
        flow, fall, fed = state.flow_kw.copy(), state.fall.copy(), self.pickup.fed(moves)
        for bus, above, line in fed:
            parent[bus], flow[bus], fall[bus], fall_per_kw[bus] = above, load_kw[bus], 0, line.fall_per_kw
            most_kw[bus] = self._corrected_kw.get(line.branch, line.most_kw)
            self._branch[bus] = line.branch
        for bus, above, _ in fed[:0:-1]:
            if abs(flow[bus]) > most_kw[bus]:
                self.pickup.limiting.add(self._branch[bus])
                return None
            flow[above] += flow[bus]
            fall[above] = max(fall[above], fall_per_kw[bus] * flow[bus] + fall[bus])
        bus = head = moves[0].bus
        added, through, use, flow[bus] = flow[bus], 0.0, 0.0, 0
        while bus != NONE:
            flow[bus] = kw = flow[bus] + added
            if abs(kw) > most_kw[bus]:
                self.pickup.limiting.add(self._branch[bus])
                return None
            if kw > use * most_kw[bus]:
                use = kw / most_kw[bus]
            if through > fall[bus]:
                fall[bus] = through
            through, head, bus = fall_per_kw[bus] * kw + fall[bus], bus, parent[bus]
        by_voltage = through / self._most_fall.get(head, self._usual_most_fall)
        return State(flow, fall, max(use, by_voltage)) if by_voltage <= 1 else None

    def allow_for_losses(self) -> None:
        """Lower the limits on the voltage by about what the sums understate, to save a load flow."""
        circuit = self.pickup.circuit
        self._usual_most_fall = circuit.most_fall * (1 - circuit.most_fall / 2)

    def calibrate(self, feed: Feed, buses: Sequence[int], reading: Reading | None) -> None:
        """Lower each limit by as much as the sums understate a load flow, or by half if that failed."""
        circuit, flows = self.pickup.circuit, feed.flows()
        falls = np.array(feed.along(feed.falls()))
        heads = np.array(
            feed.along([row * (parent == NONE) for row, parent in enumerate(feed.parent)]), dtype=int
        )
        for head in np.unique(heads).tolist():
            fall = falls[heads == head].max()
            if not reading and fall > _TELLING * falls.max():
                self._most_fall[buses[head]] = fall / 2
            elif reading and reading.voltage_pu is not None:
                true_fall = circuit.rules.source_voltage_pu**2 - reading.voltage_pu[heads == head].min() ** 2
                if true_fall > _TELLING * circuit.most_fall and fall > 0:
                    self._most_fall[buses[head]] = _MARGIN * circuit.most_fall * fall / true_fall
        for row in (
            np.flatnonzero(reading.loading > _TELLING * circuit.most_loading).tolist() if reading else ()
        ):
            assert reading
            if feed.lines[row].rating_kva < np.inf:
                most_kw = _MARGIN * abs(flows[row]) * circuit.most_loading / reading.loading[row]
                self._corrected_kw[feed.lines[row].branch] = self._most_kw[buses[row]] = most_kw
