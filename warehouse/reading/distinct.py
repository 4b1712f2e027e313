"""A long column that repeats itself is parsed once for each distinct cell."""

from typing import TypeVar

import numpy as np
import polars as pl

Rows = TypeVar("Rows", pl.Series, pl.DataFrame)


class Distinct:
    """A categorical column's distinct `cells`, as text. Of any other column, simply its cells."""

    def __init__(self, column: pl.Series) -> None:
        self.cells, self._places = column, None
        if isinstance(column.dtype, pl.Categorical):
            categories, codes = column.dtype.categories.to_series(), column.to_physical()
            is_used = np.zeros(len(categories), dtype=bool)
            is_used[codes.drop_nulls().to_numpy()] = True
            self.cells = categories.filter(is_used).alias(column.name)
            self._places = codes if is_used.all() else pl.Series(is_used.cumsum() - 1).gather(codes)

    def spread(self, results: Rows) -> Rows:
        """From one result for each of `cells` to one for each row of the column."""
        if self._places is None:
            return results
        if isinstance(results, pl.Series):
            return results.gather(self._places)
        return results.select(pl.all().gather(self._places))
