"""Units, array types, the table of scores and the one error that every analysis shares."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

DAYS_PER_YEAR = 365.25
HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
Z_95 = 1.959963984540054
"""Half the width of a 95% normal interval, in standard errors."""

Floats = NDArray[Any]
"""An array of 64-bit floats. numpy's type hints lose the width in arithmetic, so it is not declared."""
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
SCORE_COLUMNS: dict[str, type] = {"model": str, "metric": str, "value": float, "is_chosen": bool}


class NotEnoughDataError(ValueError):
    """The data cannot support the estimate. The message says what is missing."""


def score_table(scores: dict[str, dict[str, float]], chosen: str | None) -> pl.DataFrame:
    """Scores by model and metric, as rows. A score that could not be computed has no row."""
    rows = [
        (model, metric, float(value), model == chosen)
        for model, metrics in scores.items()
        for metric, value in metrics.items()
        if np.isfinite(value)
    ]
    return pl.DataFrame(rows, SCORE_COLUMNS, orient="row")
