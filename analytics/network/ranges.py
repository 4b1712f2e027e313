"""Many slices of an array at once."""

import numpy as np

from analytics.common import Ints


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
