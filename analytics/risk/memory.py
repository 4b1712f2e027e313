"""The costs of parts of one network with sets of works, kept so that another search need not find them again.

Such a cost depends only on the network, the part, the works and the weights of the years, down to its last
bit. So a search finds the same with a memory as without one.
"""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from analytics.common import Floats, Ints

Keys = NDArray[np.uint64]


def marks_of(things: Iterable[object]) -> Keys:
    """For each thing, 64 bits that follow from its `repr`. A set's key is the sum of its members'."""
    digests = (hashlib.blake2b(repr(each).encode(), digest_size=8).digest() for each in things)
    return np.frombuffer(b"".join(digests), dtype="<u8")


def sums_of_marks(marks: Keys, sets: Sequence[Collection[int]]) -> Keys:
    """For each set of places in `marks`, the sum of those. It wraps round, and so is exact."""
    stops = np.fromiter(map(len, sets), np.int64, len(sets)).cumsum()
    running = np.append(np.uint64(0), marks[np.fromiter(chain.from_iterable(sets), np.int64)].cumsum())
    sums: Keys = np.diff(running[stops], prepend=np.uint64(0))
    return sums


class KnownCosts:
    """Rows of costs by 64-bit keys, in a few sorted runs, which take a fifth of a dictionary's memory."""

    def __init__(self, keys: Keys, costs: Floats) -> None:
        """The keys are in order."""
        self.width, self._runs = costs.shape[1], [(keys, costs)]

    def of(self, keys: Keys, compute: Callable[[Ints], Floats]) -> Floats:
        """The row of each key. `compute` is given the unknown ones' places, rising, and returns the rows."""
        distinct, places, numbers = np.unique(keys, return_index=True, return_inverse=True)
        rows, unknown = np.empty((len(distinct), self.width)), np.arange(len(distinct))
        for known, costs in self._runs:
            if len(known) and len(unknown):
                at = known.searchsorted(distinct[unknown]).clip(max=len(known) - 1)
                is_found = known[at] == distinct[unknown]
                rows[unknown[is_found]], unknown = costs[at[is_found]], unknown[~is_found]
        if len(unknown):
            as_asked = unknown[np.argsort(places[unknown])]
            rows[as_asked] = compute(places[as_asked])
            self._runs.append((distinct[unknown], rows[unknown]))
            while len(self._runs) > 1 and len(self._runs[-2][0]) < 4 * len(self._runs[-1][0]):
                self._merge_last_two()
        found: Floats = rows[numbers]
        return found

    def as_one_run(self) -> tuple[Keys, Floats]:
        while len(self._runs) > 1:
            self._merge_last_two()
        return self._runs[0]

    def _merge_last_two(self) -> None:
        (new, new_costs), (keys, costs) = self._runs.pop(), self._runs.pop()
        at = keys.searchsorted(new)
        self._runs.append((np.insert(keys, at, new), np.insert(costs, at, new_costs, axis=0)))


class Memory:
    """Known costs for one network, under any heat and weights. `arrays` are those of an earlier memory."""

    def __init__(self, arrays: Mapping[str, NDArray[np.generic]] | None = None) -> None:
        self._stored, self._used = dict(arrays or {}), dict[str, KnownCosts]()

    def under(self, terms: object, width: int) -> KnownCosts:
        """The rows of this width that were found under these terms, which are told apart by their `repr`."""
        name = hashlib.sha256(repr(terms).encode()).hexdigest()[:16]
        if name not in self._used:
            keys = self._stored.pop(f"{name}.keys", np.zeros(0)).astype(np.uint64, copy=False)
            costs = self._stored.pop(f"{name}.costs", np.zeros((0, width))).astype(float, copy=False)
            self._used[name] = KnownCosts(keys, costs)
        return self._used[name]

    @property
    def arrays(self) -> dict[str, NDArray[np.generic]]:
        arrays = dict(self._stored)
        for name, known in self._used.items():
            arrays[f"{name}.keys"], arrays[f"{name}.costs"] = known.as_one_run()
        return arrays
