"""Units, array types and the one error that every analysis shares."""

import numpy as np
from numpy.typing import NDArray

DAYS_PER_YEAR = 365.25
HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
Z_95 = 1.959963984540054
"""Half the width of a 95% normal interval, in standard errors."""

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class NotEnoughDataError(ValueError):
    """The data cannot support the estimate. The message says what is missing."""
