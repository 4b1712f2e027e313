"""`Leaders`: scores that keep changing, of which the greatest is wanted after each change."""

import numpy as np

from analytics.common import Floats, Ints

_BLOCK = 1024


class Leaders:
    """It keeps each block's greatest, so only the blocks that have changed are searched again."""

    def __init__(self, count: int) -> None:
        """Every score starts at minus infinity."""
        self._blocks = np.full((count // _BLOCK + 1, _BLOCK), -np.inf)
        self._scores, self._greatest = self._blocks.reshape(-1), self._blocks[:, 0].copy()
        self._has_changed = np.zeros(len(self._blocks), dtype=bool)

    def __getitem__(self, numbers: int | Ints) -> Floats:
        return self._scores[numbers]

    def __setitem__(self, numbers: int | Ints, scores: float | Floats) -> None:
        self._scores[numbers], self._has_changed[numbers // _BLOCK] = scores, True

    def first(self) -> int:
        """The number of the greatest; of equals, the lowest."""
        for block in self._has_changed.nonzero()[0].tolist():
            self._greatest[block], self._has_changed[block] = self._blocks[block].max(), False
        block = int(self._greatest.argmax())
        return block * _BLOCK + int(self._blocks[block].argmax())
