"""A network feeder by feeder, in the order in which it is fed. The kernels read it in this form.

`system` defines vertex, element and end. An element's *place* is its position in the layout: the source, and
then each feeder, depth first from its head. So all that lies beyond an element is a range of places. Within a
`Feeder` the elements are numbered from 0.

A fault interrupts only its own feeder, for which a neighbour is just another way to a primary. Feeders that a
closed loop joins, or that border on the same part without supply, count as one.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytics.common import Flags, Ints
from analytics.compiled import Records, inner, record, records
from analytics.network.forest import NONE
from analytics.network.graph import MAY_SERVE, Network
from analytics.network.switchgear import PROTECTS
from analytics.network.tree import SOURCE, components, depth_first_tree

OUTSIDE = -1
"""Stands for all that is not in a feeder: the primaries, and the other feeders."""

ELEMENT = record(
    parent=int,  # the element that feeds it; OUTSIDE at a feeder's head
    stop=int,  # the element after the last of those beyond it
    end=int,  # the branch end between it and its parent
    station=int,  # the vertex at which that end stands
    is_node=bool,
    is_bridge=bool,  # whether that end is on no closed loop
    serves=int,  # 1 for a node that may serve somebody
    served=int,  # how many such nodes its subtree has, itself included
    by_size=int,  # the feeder's elements in the order of `served`, the largest first
)
LINK = record(  # an end that feeds nothing in normal running, seen from one of its sides
    end=int,
    near=int,
    far=int,
    station=int,
    near_end=int,  # the end of its branch that is on the near side
    is_open=bool,  # a link that is not open closes a loop, or has no supply
    is_tie=bool,  # whether it leads to another head, or to a primary
    far_place=int,
)
EXTENT = record(first=int, supplied=int, elements=int, first_link=int, stop_link=int)


class Feeder(NamedTuple):
    """One feeder, with the devices that it has in some state of the network."""

    elements: Records
    """The elements that have supply. Those without are numbered after them, and have no record here."""
    links: Records
    devices: Ints
    """By end of the whole network: the bits of `switchgear`."""
    size: int
    """The number of its elements, with supply or without."""
    first: int
    """The place of its element 0."""


class Tables(NamedTuple):
    """The records of all feeders, one feeder after another."""

    elements: Records
    links: Records
    extents: Records


@inner
def feeder_in(tables: Tables, number: int, devices: Ints) -> Feeder:
    extent = tables.extents[number]
    first = extent.first
    elements = tables.elements[first : first + extent.supplied]
    links = tables.links[extent.first_link : extent.stop_link]
    return Feeder(elements, links, devices, extent.elements, first)


@inner
def tripped_by(feeder: Feeder) -> Ints:
    """By element: the one just behind the breaker or fuse that its fault opens.

    A closed loop feeds a fault from both sides, so the devices on it are passed over.
    """
    tripped = np.empty(len(feeder.elements), np.int64)
    for number, element in enumerate(feeder.elements):
        protects = feeder.devices[element.end] & PROTECTS and element.is_bridge
        tripped[number] = number if protects or element.parent == OUTSIDE else tripped[element.parent]
    return tripped


class Layout:
    """Arrays are by element, unless they say otherwise. Feeder 0 has the links between two primaries."""

    def __init__(self, network: Network) -> None:
        self.network, count = network, network.vertex_count
        branch = count + np.arange(len(network.station)) // 2
        self.tree = tree = depth_first_tree(
            count + len(branch) // 2, network.station, branch, ~network.is_open
        )
        """The normal state, with the elements as its vertices and the branch ends as its edges."""
        self.is_supplied: Flags = tree.is_reached
        self.feeder_of = self._feeders()
        self.element_at = np.lexsort((np.where(tree.is_reached, tree.rank, len(branch) + 1), self.feeder_of))
        """By place: the element there. `place` is the inverse."""
        self.place = np.argsort(self.element_at)
        self.sizes = np.bincount(self.feeder_of[1:], minlength=self.feeder_of.max() + 1)
        """By feeder: the number of its elements."""
        self.firsts = 1 + np.cumsum(self.sizes) - self.sizes
        """By feeder: the place of its first element."""
        self.beyond = tree.forest.subtree_sums(np.ones(len(self.place))).astype(np.int64)
        """The number of elements in each element's subtree, itself included."""
        self.head = tree.forest.nearest(tree.parent == SOURCE)
        """The branch by which each element's supply leaves the primary; NONE without supply."""

    def _feeders(self) -> Ints:
        network, is_supplied = self.network, self.tree.is_reached
        start, end = network.from_vertex, network.to_vertex
        joins = ~network.is_open[1::2] | ~is_supplied[start] | ~is_supplied[end]
        joins &= (start != SOURCE) & (end != SOURCE)
        of_vertex = components(network.vertex_count, start[joins], end[joins])
        return np.append(of_vertex, of_vertex[np.where(start == SOURCE, end, start)])

    def feeders_at(self, ends: Ints) -> Ints:
        """For each end, the feeders on its two sides. They differ at a tie's open point."""
        own = self.feeder_of[self.network.vertex_count + ends // 2]
        other = self.feeder_of[self.network.station[ends]]
        return np.column_stack([own, np.where(other == 0, own, other)])

    @cached_property
    def serves(self) -> Ints:
        """1 for a node that serves customers or load, or is not known to serve none."""
        nodes = self.network.nodes.select(MAY_SERVE).to_series().to_numpy()
        return np.concatenate([[0], nodes, np.zeros(len(self.network.from_vertex))]).astype(np.int64)

    @cached_property
    def tables(self) -> Tables:
        links, link_feeder = self._links()
        bounds = np.searchsorted(link_feeder, np.arange(len(self.sizes) + 1))
        extents = records(
            EXTENT,
            len(self.sizes),
            first=self.firsts,
            supplied=np.bincount(self.feeder_of[1:], self.is_supplied[1:], len(self.sizes)),
            elements=self.sizes,
            first_link=bounds[:-1],
            stop_link=bounds[1:],
        )
        return Tables(self._elements(), links, extents)

    def _within(self, feeders: Ints, elements: Ints) -> Ints:
        """Each element's number in the matching feeder."""
        is_inside = (elements > SOURCE) & (self.feeder_of[elements] == feeders)
        return np.where(is_inside, self.place[elements] - self.firsts[feeders], OUTSIDE)

    def _elements(self) -> Records:
        tree, order = self.tree, self.element_at
        feeder, end = self.feeder_of[order], tree.branch_to[order]
        own, served = self._within(feeder, order), tree.forest.subtree_sums(self.serves)[order]
        return records(
            ELEMENT,
            len(order),
            parent=self._within(feeder, tree.parent[order]),
            stop=own + self.beyond[order],
            end=end,
            station=np.append(self.network.station, NONE)[end],
            is_node=order < self.network.vertex_count,
            is_bridge=np.append(tree.is_bridge, False)[end],
            serves=self.serves[order],
            served=served,
            by_size=own[np.lexsort((end, -served, ~self.is_supplied[order], feeder))],
        )

    def _links(self) -> tuple[Records, Ints]:
        """The links in the order of their feeders, and the feeder of each."""
        network, spare = self.network, np.flatnonzero(self.tree.child == NONE)
        sides = np.column_stack([network.station[spare], network.vertex_count + spare // 2])
        end, near, far = np.repeat(spare, 2), sides.ravel(), sides[:, ::-1].ravel()
        order = np.argsort(self.feeder_of[near], kind="stable")
        order = order[near[order] != SOURCE]
        end, near, far, feeder = end[order], near[order], far[order], self.feeder_of[near[order]]
        links = records(
            LINK,
            len(end),
            end=end,
            near=self._within(feeder, near),
            far=self._within(feeder, far),
            station=network.station[end],
            near_end=end ^ (near >= network.vertex_count),
            is_open=network.is_open[end],
            is_tie=self.is_supplied[near] & self.is_supplied[far] & (self.head[near] != self.head[far]),
            far_place=self.place[far],
        )
        return links, feeder
