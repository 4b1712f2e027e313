"""`Outage`, which says who is in which state after a fault, without listing every pair of fault and node.

The nodes that are out are always a subtree of a feeder, less some subtrees within it, and a subtree is a
range of elements. So a few ranges, some of them negative, describe a fault, and a whole feeder takes time in
proportion to its size.
"""

from typing import NamedTuple

import numpy as np

from analytics.compiled import Records, inner, record

INTERRUPTED = 0
"""Loses supply when the breaker or fuse opens."""
WAITING = 1
"""Is still off when the control room has done what it can."""
STRANDED = 2
"""Is still off when the crew has done what it can, and waits for the repair."""
TRIPS = 3
"""In the crew model: waits for this many trips, until the source side is back."""
LATER_TRIPS = 4
"""In the crew model: waits for this many more, until its own part is back-fed."""
BLOCKED = 5
"""In the crew model: has this chance that a switch on its way round is out for planned work."""
STATES = 6

ALWAYS = -1
"""At every level of load."""


class Outage(NamedTuple):
    faults: int
    """The zone, or the feeder's size plus the cell, whose faults cause it. Each goes by its first element."""
    state: int
    first: int
    stop: int
    amount: float
    """1 or -1; or a number of trips, or a chance."""
    level: int
    """The level of load at which it happens."""


OUTAGE = record(faults=int, state=int, first=int, stop=int, amount=float, level=int)


@inner
def as_records(outages: list[Outage]) -> Records:
    rows = np.empty(len(outages), OUTAGE)
    for at, outage in enumerate(outages):
        row = rows[at]
        row.faults, row.state, row.first, row.stop, row.amount, row.level = outage
    return rows


@inner
def add_outage(outages: list[Outage], faults: int, state: int, first: int, stop: int, amount: float) -> None:
    outages.append(Outage(faults, state, first, stop, amount, ALWAYS))
