"""The remote stage of the `fixed` model: finds whom the control room cannot restore before a crew arrives.

A fault's remote zone is what remote switching can isolate: all that can be reached from the fault without
passing a remote device, an open point or the device that tripped. An interrupted node is restored if it can
reach a primary without passing through that zone. Only remote open points may be closed for that, and the
tripped device only if it is remote. A feeder's head breaker always counts as remote.

Where the tripped device is remote, the nodes that wait are those whose every route to a primary passes
through the remote zone (in graph terms, it dominates them). Where it is manual, the same holds in a copy of
what lies downstream of the device, fed through its remote ties alone.
"""

from itertools import combinations

import numpy as np

from analytics.common import Flags, Ints
from analytics.network.forest import NONE, Forest
from analytics.network.ranges import expand
from analytics.network.tree import SOURCE, components, depth_first_tree
from analytics.reliability.outage_durations import OutageDuration
from analytics.reliability.system import System


def waiting_for_crew(system: System) -> list[OutageDuration] | None:
    """The zones that are still out after the remote stage; None if only feeder heads are remote."""
    zones, tree = system.zones, system.zones.tree
    is_head = system.station[zones.end] == SOURCE
    is_remote = system.ends.is_remote[zones.end] | is_head
    if not (is_remote & ~is_head).any():
        return None
    faults = zones.supplied
    tripped = system.tripped[faults]
    ties = _remote_ties(system, is_remote)
    has_tie = tree.forest.subtree_sums(np.bincount(ties.ravel(), minlength=zones.count)) > 0
    top = np.where(is_remote[tree.branch_to[tripped]], SOURCE, tripped)
    is_restorable = (top == SOURCE) | has_tie[top]
    all_waiting = OutageDuration(tree.forest, faults[~is_restorable], tripped[~is_restorable])
    return [
        all_waiting,
        *_cut_off_by_remote_zone(system, is_remote, ties, faults[is_restorable], top[is_restorable]),
    ]


def _remote_ties(system: System, is_remote: Flags) -> Ints:
    """The pairs of supplied zones that remote open points can join, directly or across a dead part."""
    zones = system.zones
    sides = np.column_stack([zones.station_side, zones.branch_side])
    supplied_sides = zones.tree.is_reached[sides].sum(axis=1)
    direct: Ints = sides[zones.is_open & is_remote & (supplied_sides == 2)]
    entries = sides[is_remote & (supplied_sides == 1)]
    if len(entries) < 2:
        return direct
    island = components(zones.count, *sides[(supplied_sides == 0) & (is_remote | ~zones.is_open)].T)
    around: dict[int, set[int]] = {}
    for pair in entries.tolist():
        dead, live = sorted(pair, key=lambda zone: zones.tree.is_reached[zone])
        around.setdefault(island[dead], set()).add(live)
    across = [pair for each in around.values() for pair in combinations(sorted(each), 2)]
    return np.vstack([direct, np.array(across, dtype=np.int64).reshape(-1, 2)])


def _cut_off_by_remote_zone(
    system: System, is_remote: Flags, ties: Ints, faults: Ints, top: Ints
) -> list[OutageDuration]:
    """For each fault, the zones that cannot be fed without passing through its remote zone.

    Each fault is studied in a copy of the subtree of its `top`. Everything outside that is the source.
    """
    zones, tree = system.zones, system.zones.tree
    is_top = np.bincount(top, minlength=zones.count) > 0
    tops, copy_of_fault = np.flatnonzero(is_top), np.cumsum(is_top)[top] - 1
    first = tree.rank[tops]
    stop = first + tree.forest.subtree_sums(tree.is_reached.astype(np.int64))[tops].astype(np.int64)
    copy_of_vertex, rank_of_vertex = expand(first, stop)
    offset = 1 + np.cumsum(stop - first) - stop

    def vertex(copy: Ints, rank: Ints) -> Ints:
        is_inside = (rank >= first[copy]) & (rank < stop[copy]) & (rank > 0)
        return np.where(is_inside, offset[copy] + rank, SOURCE)

    # A closed switch is listed under its later zone, and a tie under both.
    is_closed = ~zones.is_open & tree.is_reached[zones.station_side]
    sides = tree.rank[zones.station_side[is_closed]], tree.rank[zones.branch_side[is_closed]]
    closed = np.column_stack([np.minimum(*sides), np.maximum(*sides)])
    far, near = np.vstack([closed, tree.rank[ties], tree.rank[ties[:, ::-1]]]).T
    by_rank = np.argsort(near, kind="stable")
    copy, link = expand(*np.searchsorted(near[by_rank], [first, stop]))
    link = by_rank[link]
    one, other = vertex(copy, near[link]), vertex(copy, far[link])
    is_manual = np.append(~is_remote[is_closed], np.zeros(2 * len(ties), dtype=bool))[link]

    # The only manual link out of a copy is the device that tripped, which stays open.
    count, joins_zones = len(copy_of_vertex) + 1, is_manual & (other != SOURCE)
    remote_zone = components(count, one[joins_zones], other[joins_zones])
    remote_zone_count = int(remote_zone.max()) + 1
    supply = depth_first_tree(remote_zone_count, remote_zone[one], remote_zone[other], ~is_manual)

    # The forest has the remote zones, then a root for each copy's unreached ones, then the zones themselves.
    above = np.append(supply.dominators.parent, np.full(len(tops), NONE))
    is_unreached = ~supply.is_reached[remote_zone[1:]] & (rank_of_vertex > 0)
    above[remote_zone[1:][is_unreached]] = remote_zone_count + copy_of_vertex[is_unreached]
    forest = Forest(np.append(above, remote_zone[1:]))
    members = np.append(np.full(len(above), SOURCE), tree.order[rank_of_vertex])
    faulted = remote_zone[vertex(copy_of_fault, tree.rank[faults])]
    is_reached = supply.is_reached[faulted]
    return [
        OutageDuration(forest, faults[is_reached], faulted[is_reached], zones=members),
        OutageDuration(forest, faults, remote_zone_count + copy_of_fault, zones=members),
    ]
