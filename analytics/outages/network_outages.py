"""The outages of every single fault of a network, and their sums by fault and by node."""

import numpy as np

from analytics.common import Floats, Ints
from analytics.compiled import kernel
from analytics.network.layout import Tables, feeder_in
from analytics.network.ranges import running_sums
from analytics.network.system import Shortfall, System
from analytics.outages.crew import Crew
from analytics.outages.outage import STATES
from analytics.outages.restoration import Restoration
from analytics.outages.single_faults import who_is_out

_NO_ROWS = np.zeros((0, 4), dtype=np.int64)
_ROUNDING = 1e-12
"""A sum is taken as zero below this share of the amounts that cancelled in it."""


class NetworkOutages:
    """Every feeder's `Outage`s as arrays, by place. The cells are numbered after the last place."""

    def __init__(self, system: System, restoration: Restoration) -> None:
        self.layout = layout = system.layout
        shed, late, shares = system.shortfall or Shortfall(_NO_ROWS, _NO_ROWS, np.zeros(0))
        crew, bounds = Crew.of(system, restoration), np.append(layout.firsts, len(layout.place))
        self.zone, self.cell = np.zeros((2, len(layout.place)), dtype=np.int64)
        own_rows = (np.split(rows, np.searchsorted(rows[:, 0], bounds[1:-1])) for rows in (shed, late))
        found = [
            _outages_of(layout.tables, number, system.devices, crew, own_shed, own_late, self.zone, self.cell)
            for number, (own_shed, own_late) in enumerate(zip(*own_rows, strict=True))
        ]
        *whole, amount = np.vstack(found).T
        self.faults, self.state, self.first, self.stop, level = np.array(whole, dtype=np.int64)
        self.amount = amount * np.append(shares, 1)[level]
        self._feeder = layout.feeder_of[layout.element_at]

    def by_fault(self, values: Floats) -> Floats:
        """By state and faulted element: the sum of `values` (by vertex) over those in that state."""
        count = len(self.zone)
        values = np.pad(values, (0, count - len(values)))[self.layout.element_at]
        so_far = running_sums(values, self._feeder)
        sums = self.amount * (so_far[self.stop - 1] - so_far[self.first] + values[self.first])
        totals = np.bincount(self.state * 2 * count + self.faults, sums, STATES * 2 * count).reshape(
            STATES, -1
        )
        found: Floats = (totals[:, self.zone] + totals[:, self.cell])[:, self.layout.place]
        return found

    def by_vertex(self, weights: Floats, rates: Floats) -> Floats:
        """By vertex: the sum of `rates`, which are by faulted element, times the weight of its state then."""
        count, rates = len(self.zone), rates[self.layout.element_at]
        of_faults = np.bincount(self.zone, rates, 2 * count) + np.bincount(self.cell, rates, 2 * count)
        amounts = weights[self.state] * self.amount * of_faults[self.faults]
        ending = np.bincount(self.stop - 1, amounts, count)
        sums = running_sums(np.bincount(self.first, amounts, count) - ending, self._feeder) + ending
        sums[sums < _ROUNDING * np.bincount(self._feeder, rates)[self._feeder]] = 0
        return sums[self.layout.place[: self.layout.network.vertex_count]]


@kernel
def _outages_of(
    tables: Tables, number: int, devices: Ints, crew: Crew, shed: Ints, late: Ints, zone: Ints, cell: Ints
) -> Floats:
    """A feeder's outages as rows, by place. It fills in its own part of `zone` and `cell`."""
    feeder = feeder_in(tables, number, devices)
    found, first, first_cell = who_is_out(feeder, crew, shed, late), feeder.first, feeder.first + len(zone)
    for element in range(len(feeder.elements)):
        zone[first + element] = first + found.zone[element]
        cell[first + element] = first_cell + found.cell[element]
    rows = np.empty((len(found.outages), 6))
    for at, outage in enumerate(found.outages):
        rows[at, 0] = outage.faults + (first if outage.faults < feeder.size else first_cell - feeder.size)
        rows[at, 1], rows[at, 2], rows[at, 3] = outage.state, first + outage.first, first + outage.stop
        rows[at, 4], rows[at, 5] = outage.level, outage.amount
    return rows
