"""Many slices of an array at once."""

from itertools import pairwise

import numpy as np

from analytics.common import Ints

_BATCH = 40_000
"""Larger batches fall out of the processor's cache, and are slower."""


def in_batches(sizes: Ints) -> list[slice]:
    """Runs of items of these sizes, each of a total that is quick to work on at once."""
    bounds = [0, *(1 + np.flatnonzero(np.diff(np.cumsum(sizes) // _BATCH))).tolist(), len(sizes)]
    return [slice(start, stop) for start, stop in pairwise(bounds) if start < stop]


def expand(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """For the ranges from each start to its stop, end to end: the number of the range, and the index."""
    sizes = stops - starts
    number = np.repeat(np.arange(len(sizes)), sizes)
    return number, np.arange(len(number)) + (starts - np.cumsum(sizes) + sizes)[number]


class Members:
    """The indices that have each label, in rising order."""

    def __init__(self, labels: Ints, count: int) -> None:
        self.order = np.argsort(labels, kind="stable")
        self.bounds = np.searchsorted(labels[self.order], np.arange(count + 1))
        self.sizes = np.diff(self.bounds)
        self.places = np.argsort(self.order) - self.bounds[labels]
        """By index: how many with its label come before it."""

    def of(self, labels: Ints) -> tuple[Ints, Ints]:
        """For each of these labels in turn: its place among them, and each of its members."""
        number, place = expand(self.bounds[labels], self.bounds[labels + 1])
        return number, self.order[place]
