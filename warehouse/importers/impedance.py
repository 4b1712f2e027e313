"""A line's matrix of impedances as the one figure that a balanced load flow takes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def series_impedance(matrix: NDArray[np.complex128], neutrals: Sequence[int] = ()) -> complex:
    """The mean self impedance less the mean mutual one, after Kron reduction of the earthed `neutrals`.

    For three phases this is the positive-sequence impedance; for one, that of the loop through the earth.
    """
    earthed, live = list(neutrals), [row for row in range(len(matrix)) if row not in neutrals]
    if earthed and live:
        through_neutrals = np.linalg.pinv(matrix[np.ix_(earthed, earthed)]) @ matrix[np.ix_(earthed, live)]
        matrix = matrix[np.ix_(live, live)] - matrix[np.ix_(live, earthed)] @ through_neutrals
    mutual = matrix[~np.eye(len(matrix), dtype=bool)]
    return complex(matrix.diagonal().mean() - (mutual.mean() if len(mutual) else 0))
