"""Helpers for working on many slices of an array at once, with no loop in Python."""

import numpy as np

from analytics.common import Floats, Ints


def expand(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Concatenate the ranges from each start to its stop; return each entry's range number and its index."""
    sizes = stops - starts
    number = np.repeat(np.arange(len(sizes)), sizes)
    return number, np.arange(len(number)) + (starts - np.cumsum(sizes) + sizes)[number]


def running_sums(values: Floats, groups: Ints) -> Floats:
    """Cumulative sums that start afresh in each run of `groups`. No run affects another, even by rounding."""
    first = np.flatnonzero(np.diff(groups, prepend=groups[:1] - 1))
    sizes, sums = np.diff(first, append=len(groups)), np.empty(values.shape)
    for size in np.unique(sizes).tolist():
        rows = first[sizes == size, None] + np.arange(size)
        sums[rows] = values[rows].cumsum(axis=1)
    return sums


class Members:
    """Groups the indices of an array by their label, each group in rising order."""

    def __init__(self, labels: Ints, count: int) -> None:
        self.order = np.argsort(labels, kind="stable")
        self.bounds = np.searchsorted(labels[self.order], np.arange(count + 1))
        self.sizes = np.diff(self.bounds)

    def of(self, labels: Ints) -> tuple[Ints, Ints]:
        """List the members of each of these labels; return each one's position in `labels`, and its index."""
        number, place = expand(self.bounds[labels], self.bounds[labels + 1])
        return number, self.order[place]
