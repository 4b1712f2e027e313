"""The costs of parts of one network with sets of works, kept so that another search need not find them again.

Such a cost depends only on the network, the part, the works and the weights of the years, down to its last
bit. So a search finds the same with a memory as without one.
"""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import chain, repeat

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
    """Rows of costs, by 64-bit keys."""

    def __init__(self, keys: Keys, costs: Floats) -> None:
        self.row_of: dict[int, int] = dict(zip(keys.tolist(), range(len(keys)), strict=True))
        self.costs = costs

    def of(self, keys: Keys, compute: Callable[[Ints], Floats]) -> Floats:
        """The row of each key. `compute` is given the place of each unknown one, and returns those rows."""
        rows = np.fromiter(map(self.row_of.get, keys.tolist(), repeat(-1)), np.int64, len(keys))
        if len(unknown := np.flatnonzero(rows < 0)):
            new, places, numbers = np.unique(keys[unknown], return_index=True, return_inverse=True)
            order = np.argsort(places)
            costs, first = compute(unknown[places[order]]), len(self.row_of)
            if (stop := first + len(new)) > len(self.costs):
                self.costs = np.pad(self.costs, ((0, stop // 2 + len(new)), (0, 0)))
            self.costs[first + order] = costs
            self.row_of.update(zip(new.tolist(), range(first, stop), strict=True))
            rows[unknown] = first + numbers
        found: Floats = self.costs[rows]
        return found


class Memory:
    """Known costs for one network, under any heat and weights. `arrays` are those of an earlier memory."""

    def __init__(self, arrays: Mapping[str, NDArray[np.generic]] | None = None) -> None:
        self._stored, self._used = dict(arrays or {}), dict[str, KnownCosts]()

    def under(self, terms: object, width: int) -> KnownCosts:
        """The rows of this width that were found under these terms, which are told apart by their `repr`."""
        name = hashlib.sha256(repr(terms).encode()).hexdigest()[:16]
        if name not in self._used:
            keys = self._stored.pop(f"{name}.keys", np.zeros(0)).astype(np.uint64)
            costs = self._stored.pop(f"{name}.costs", np.zeros((0, width))).astype(float)
            self._used[name] = KnownCosts(keys, costs)
        return self._used[name]

    @property
    def arrays(self) -> dict[str, NDArray[np.generic]]:
        arrays = dict(self._stored)
        for name, known in self._used.items():
            arrays[f"{name}.keys"] = np.fromiter(known.row_of, np.uint64, len(known.row_of))
            arrays[f"{name}.costs"] = known.costs[: len(known.row_of)]
        return arrays
