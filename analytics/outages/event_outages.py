"""The outages of every event of a network, as rows by event and node."""

from typing import NamedTuple, Self

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.compiled import Records, kernel
from analytics.network.layout import Tables, feeder_in
from analytics.network.ranges import expand
from analytics.network.switchgear import SWITCHES
from analytics.network.system import System
from analytics.outages.events import Events, EventTables
from analytics.outages.isolation import areas, cut_off_by
from analytics.outages.many_faults import Hardening, SingleFaults, after_event
from analytics.outages.network_outages import NetworkOutages
from analytics.outages.outage import INTERRUPTED, STATES


class EventOutages(NamedTuple):
    """A row for each event and each node that it may interrupt."""

    event: Ints
    vertex: Ints
    amounts: Floats
    """By row and state of `outage`: the chance of being in it, or the number of trips."""

    @classmethod
    def of(
        cls, events: Events, system: System, single: NetworkOutages, is_hardened: Flags, is_covered: Flags
    ) -> Self:
        """Work out the outages of all the events. `is_hardened` and `is_covered` are by element."""
        if not events:
            return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros((0, STATES)))
        layout, tables = system.layout, events.laid_out(system)
        extents = np.repeat(layout.tables.extents, np.diff(tables.bounds))
        blow, place = expand(extents["first"], extents["first"] + extents["supplied"])
        hardening = Hardening(is_hardened[layout.element_at], is_covered[layout.element_at])
        amounts = np.zeros((len(place), STATES))
        given = single.own_rows, single.bounds, single.own_cell, single.level_shares
        _fill(amounts, layout.tables, system.devices, *given, tables, hardening)
        is_out = amounts[:, INTERRUPTED] > 0
        return cls(tables.blows["event"][blow[is_out]], layout.element_at[place[is_out]], amounts[is_out])


@kernel
def _fill(
    amounts: Floats,
    tables: Tables,
    devices: Ints,
    outages: Records,
    bounds: Ints,
    cell: Ints,
    level_shares: Floats,
    events: EventTables,
    hardening: Hardening,
) -> None:
    row = 0
    for number in range(len(tables.extents)):
        feeder = feeder_in(tables, number, devices)
        own = outages[bounds[number] : bounds[number + 1]]
        zone = areas(feeder, 0, len(feeder.elements), SWITCHES)
        cut_by = cut_off_by(feeder, zone, 0, len(feeder.elements), SWITCHES)
        single = SingleFaults(own, cell[feeder.first :], zone, cut_by, level_shares)
        for blow in events.blows[events.bounds[number] : events.bounds[number + 1]]:
            found, _ = after_event(feeder, single, events, blow, hardening)
            for element in range(len(found)):
                for state in range(STATES):
                    amounts[row + element, state] = found[element, state]
            row += len(found)
