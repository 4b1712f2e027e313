"""The outages of every single fault of a network, and their sums by fault and by node."""

import numpy as np

from analytics.common import Floats, Ints
from analytics.compiled import Records, kernel
from analytics.network.layout import Tables, feeder_in
from analytics.network.ranges import running_sums
from analytics.network.system import Shortfall, System
from analytics.outages.crew import Crew
from analytics.outages.outage import OUTAGE, STATES, as_records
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
        zone, cell = np.zeros((2, len(layout.place)), dtype=np.int64)
        own_rows = (np.split(rows, np.searchsorted(rows[:, 0], bounds[1:-1])) for rows in (shed, late))
        found = [
            _outages_of(layout.tables, number, system.devices, crew, own_shed, own_late, zone, cell)
            for number, (own_shed, own_late) in enumerate(zip(*own_rows, strict=True))
        ]
        rows = np.frombuffer(bytearray().join(each.data for each in found), OUTAGE)
        self.own_rows, self.own_cell, self.bounds = rows, cell, np.cumsum([0, *map(len, found)])
        """The rows and the cells, in each feeder's own numbering; and by feeder, where its rows start."""
        self.level_shares = np.append(shares, 1)

        first, size = (np.repeat(each, np.diff(self.bounds)) for each in (layout.firsts, layout.sizes))
        self.faults = first + rows["faults"] + (len(zone) - size) * (rows["faults"] >= size)
        self.state, self.first, self.stop = rows["state"], first + rows["first"], first + rows["stop"]
        self.amount = rows["amount"] * self.level_shares[rows["level"]]
        self._feeder = layout.feeder_of[layout.element_at]
        start, is_fed = layout.firsts[self._feeder], layout.is_supplied[layout.element_at]
        is_fed[0] = False
        self.zone, self.cell = is_fed * (start + zone), is_fed * (len(zone) + start + cell)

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
) -> Records:
    """A feeder's outages. It fills in its own part of `zone` and `cell`, which are by place."""
    feeder = feeder_in(tables, number, devices)
    found = who_is_out(feeder, crew, shed, late)
    for element in range(len(feeder.elements)):
        zone[feeder.first + element], cell[feeder.first + element] = found.zone[element], found.cell[element]
    return as_records(found.outages)
