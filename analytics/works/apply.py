"""Applies changes to a network. The search and the whole network's risk both do so through `apply_edits`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.compiled import Records, frugal, frugal_kernel, record
from analytics.network.forest import NONE
from analytics.network.switchgear import CONTROLLED, Ends, device_bits, under_control
from analytics.network.system import System
from analytics.network.tree import SOURCE
from analytics.works.change import Change, Tie

EDIT = record(  # one thing that a change does to an end, or to an element
    end=int,  # NONE in an edit of an element
    bits=int,  # the bits of `switchgear` that it adds to the end
    element=int,  # SOURCE in an edit of an end
    renews=bool,
    caught=float,
    hazard=int,  # the number of the hazard to which `factor` applies
    factor=float,
    hardens=bool,
    covers=bool,
)


class _Edit(NamedTuple):
    end: int = NONE
    bits: int = 0
    element: int = SOURCE
    renews: bool = False
    caught: float = 0
    hazard: int = 0
    factor: float = 1
    hardens: bool = False
    covers: bool = False


class Condition(NamedTuple):
    """The state of every end and element, in all the respects that a change can alter."""

    devices: Ints
    """By end, as `System.devices`."""
    is_renewed: Flags
    """By element. A new tie counts as renewed once it is laid."""
    caught: Floats
    """By element: the share of its failures that become planned repairs."""
    factors: Floats
    """By element and hazard: the factor on its rate."""
    is_hardened: Flags
    """By element: whether it has been buried or made flood-proof. It then counts as renewed too."""
    is_covered: Flags


class Edits:
    """Some changes as rows of numbers, for a system in which all their ties have a number."""

    def __init__(self, system: System, changes: Sequence[Change], hazards: Sequence[str]) -> None:
        self.hazards, self.first_tie = hazards, len(system.station) // 2
        ties = sorted((tie, number) for number, change in enumerate(changes) for tie in change.ties)
        self.ties: list[Tie] = [tie for tie, _ in ties]
        self.laid_by = np.array([number for _, number in ties], dtype=np.int64)
        """By tie: the number of the change that lays it."""
        nodes = [node for tie in self.ties for node in (tie.from_node, tie.to_node)]
        start, end = np.array([system.names.vertex_of[node] for node in nodes], int).reshape(-1, 2).T
        self.system = system.with_ties(start, end, np.zeros(len(ties)), [tie[0] for tie in self.ties], nodes)
        self._names, self._count = system.names, system.network.vertex_count

        laying = defaultdict[int, list[_Edit]](list)
        for branch, number in enumerate(self.laid_by.tolist(), start=self.first_tie):
            one, other = self.system.devices[2 * branch : 2 * branch + 2].tolist()
            laying[number] += [
                _Edit(2 * branch, one, self._count + branch, True),
                _Edit(2 * branch + 1, other),
            ]
        self.bounds = np.zeros(len(changes) + 1, dtype=np.int64)
        """By change: where its rows start."""

        def all_edits() -> Iterator[_Edit]:
            for number, change in enumerate(changes):
                own = [*self._edits(change), *laying.get(number, ())]
                self.bounds[number + 1] = self.bounds[number] + len(own)
                yield from own

        self.rows: Records = np.fromiter(all_edits(), EDIT)

    @property
    def tie_lengths_km(self) -> list[float]:
        return [tie.length_km for tie in self.ties]

    def _edits(self, change: Change) -> Iterator[_Edit]:
        names, count = self._names, self._count
        for name in change.renewed:
            yield _Edit(element=count + names.branch_of[name], renews=True)
        for name in change.buried:
            yield _Edit(element=count + names.branch_of[name], renews=True, hardens=True)
        for name in change.flood_proofed:
            yield _Edit(element=names.vertex_of[name], renews=True, hardens=True)
        for name in change.covered:
            yield _Edit(element=count + names.branch_of[name], covers=True)
        for name, share in change.caught:
            yield _Edit(element=count + names.branch_of[name], caught=share)
        for factor, branch_id, node_id, hazard in change.rate_factors:
            element = count + names.branch_of[branch_id] if branch_id else names.vertex_of[node_id or ""]
            for number, name in enumerate(self.hazards):
                if hazard in (None, name):
                    yield _Edit(element=element, hazard=number, factor=factor)
        for kind, branch_id, node_id, is_remote in change.devices:
            yield _Edit(names.end_of(branch_id, node_id), device_bits(kind, remote=is_remote))
        for node_id in change.remote_stations:
            for end in self.system.names.ends_at.get(node_id, ()):
                yield _Edit(end, CONTROLLED)

    def untouched(self) -> Condition:
        """The condition before any of the changes. Their ties have no switches, and so cannot be closed."""
        devices, count = self.system.devices.copy(), len(self.system.rates)
        devices[2 * self.first_tie :] = 0
        is_renewed, is_hardened, is_covered = (np.zeros(count, dtype=bool) for _ in range(3))
        factors = np.ones((count, len(self.hazards)))
        return Condition(devices, is_renewed, np.zeros(count), factors, is_hardened, is_covered)


@frugal_kernel
def apply_edits(condition: Condition, edits: Records) -> None:
    for edit in edits:
        condition.devices[edit.end] = under_control(condition.devices[edit.end] | edit.bits)
        condition.is_renewed[edit.element] |= edit.renews
        condition.caught[edit.element] = max(condition.caught[edit.element], edit.caught)
        condition.factors[edit.element, edit.hazard] *= edit.factor
        condition.is_hardened[edit.element] |= edit.hardens
        condition.is_covered[edit.element] |= edit.covers


@frugal
def undo_edits(condition: Condition, edits: Records, untouched_devices: Ints) -> None:
    """Reset each end and element that these edits name to its state before any edit."""
    for edit in edits:
        condition.devices[edit.end] = untouched_devices[edit.end]
        condition.is_renewed[edit.element], condition.caught[edit.element] = False, 0
        condition.factors[edit.element, edit.hazard] = 1
        condition.is_hardened[edit.element] = condition.is_covered[edit.element] = False


class Changed(NamedTuple):
    system: System
    """The system with its new devices, and its new ties last. `condition` says how its rates change."""
    condition: Condition
    tie_lengths_km: list[float]


def apply(system: System, changes: Iterable[Change], hazards: Sequence[str]) -> Changed:
    """The network once these changes are made. `hazards` names the columns of `Condition.factors`."""
    edits = Edits(system, list(changes), hazards)
    apply_edits(condition := edits.untouched(), edits.rows)
    changed = replace(edits.system, ends=Ends.from_bits(condition.devices[:-1]), shortfall=None)
    return Changed(changed, condition, edits.tie_lengths_km)
