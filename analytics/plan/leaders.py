"""`Leaders`: scores that keep changing, of which the greatest is wanted after each change."""

import numpy as np

from analytics.common import Floats, Ints

_BLOCK = 1024


class Leaders:
    """The greatest score of each block is kept, so only the blocks that changed are searched again."""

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
        """The position of the greatest score. Of equal scores, the first wins."""
        for block in self._has_changed.nonzero()[0].tolist():
            self._greatest[block], self._has_changed[block] = self._blocks[block].max(), False
        block = int(self._greatest.argmax())
        return block * _BLOCK + int(self._blocks[block].argmax())
