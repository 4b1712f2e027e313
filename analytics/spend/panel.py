"""The monthly series as arrays, and the form that every fitted model takes."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from analytics.common import Flags, Floats, Ints

LAGS = 3
"""Spend acts in its own month and the two after it."""


@dataclass(frozen=True)
class Panel:
    """The monthly interruptions of one cause on several feeders, with the spend that may affect them.

    Months are consecutive, and numbered from January of year 0.
    """

    cause: str | None
    feeders: list[str | None]
    actions: list[str]
    months: Ints
    counts: Floats
    """By feeder and month; NaN in a month that was not wholly observed."""
    spend: Floats
    """By feeder, month and term, which is LAGS × action + lag; NaN outside the spend export."""

    @property
    def is_observed(self) -> Flags:
        """By month: whether the failure log covers all of it."""
        is_known: Flags = ~np.isnan(self.counts[0])
        return is_known

    @property
    def is_usable(self) -> Flags:
        """By month: whether it was observed, and the spend of it and the two before is known."""
        usable: Flags = self.is_observed & ~np.isnan(self.spend[0]).any(axis=1)
        return usable

    def before(self, month: int) -> Self:
        """The same panel, for the months before this one."""
        kept = self.months < month
        return replace(self, months=self.months[kept], counts=self.counts[:, kept], spend=self.spend[:, kept])

    def only(self, rows: Ints) -> Self:
        """The same panel, for the feeders in these rows."""
        return replace(
            self,
            feeders=[self.feeders[row] for row in rows],
            counts=self.counts[rows],
            spend=self.spend[rows],
        )

    def without_spend(self) -> Self:
        return replace(self, actions=[], spend=self.spend[:, :, :0])


@dataclass(frozen=True)
class Fit:
    """A fitted model: interruptions = level × season × exp(-effects · spend). Arrays are by feeder first."""

    level: Floats
    season: Floats
    """By calendar month, from January."""
    effects: Floats
    errors: Floats
    """The effects' standard errors; NaN where the method gives none."""
    is_outlier: Flags
    """By month of the panel: left out of the estimate of the effects."""

    def predict(self, months: Ints, spend: Floats) -> Floats:
        """By feeder and month: the interruptions expected with this spend."""
        expected: Floats = (
            self.level[:, None] * self.season[:, months % 12] * np.exp(-self.log_reduction(spend))
        )
        return expected

    def log_reduction(self, spend: Floats) -> Floats:
        """By feeder and month: the fall in the log of the interruption rate that this spend brings."""
        log_reduction: Floats = np.einsum("ftk,fk->ft", spend, self.effects)
        return log_reduction

    def relief(self, spend: Floats) -> Floats:
        """Another name for `log_reduction`, kept for programs that use it."""
        return self.log_reduction(spend)


@dataclass(frozen=True)
class History:
    """The past interruptions and spend, with a panel for each cause. Build one with `from_frames`."""

    panels: list[Panel]
    items: pl.DataFrame
    """feeder_id and action of each row of `amounts`."""
    amounts: Floats
    """By item and month; NaN outside the spend export."""
    months: Ints

    @classmethod
    def from_frames(
        cls, interruptions: pl.DataFrame, spend: pl.DataFrame, causes: Mapping[str, Sequence[str]]
    ) -> Self:
        """Build the history from monthly interruptions and monthly spend.

        `interruptions` has feeder_id, cause, month and interruptions, for wholly observed months. `spend` has
        feeder_id, action, month and amount, net of refunds. `causes` gives the actions that may affect each
        cause.
        """
        number = pl.col("month").dt.year().cast(pl.Int64) * 12 + pl.col("month").dt.month() - 1
        interruptions, spend = (frame.with_columns(month=number) for frame in (interruptions, spend))
        known = pl.concat([interruptions["month"], spend["month"]]).to_numpy()
        months = np.arange(known.min(), known.max() + 1)
        items, amounts = _matrix(spend, ["feeder_id", "action"], "amount", months)
        series, counts = _matrix(interruptions, ["cause", "feeder_id"], "interruptions", months)

        no_spend = np.where(np.isin(months, spend["month"].to_numpy()), 0.0, np.nan)
        lagged = with_lags(np.vstack([amounts, no_spend]))
        row_of = {key: row for row, key in enumerate(items.rows())}
        actions_with_spend, panels = set(items["action"]), []
        for (cause,), rows in series.with_row_index().group_by("cause", maintain_order=True):
            actions, feeders = (
                sorted(actions_with_spend & set(causes.get(cause, ()))),
                rows["feeder_id"].to_list(),
            )
            item_rows = np.array(
                [[row_of.get((feeder, action), -1) for action in actions] for feeder in feeders], dtype=int
            )
            terms = (
                lagged[item_rows]
                .transpose(0, 2, 1, 3)
                .reshape(len(feeders), len(months), LAGS * len(actions))
            )
            panels.append(Panel(cause, feeders, actions, months, counts[rows["index"].to_numpy()], terms))
        return cls(panels, items, amounts, months)


def with_lags(amounts: Floats) -> Floats:
    """Add an axis of lags to amounts by row and month: each month's own amount, then the earlier ones."""
    padded = np.pad(amounts, ((0, 0), (LAGS - 1, 0)), constant_values=np.nan)
    return np.lib.stride_tricks.sliding_window_view(padded, LAGS, axis=1)[:, :, ::-1]


def as_dates(months: Ints) -> pl.Series:
    """Turn month numbers into the dates of their first days."""
    return pl.Series([dt.date(month // 12, month % 12 + 1, 1) for month in months.tolist()], dtype=pl.Date)


def _matrix(frame: pl.DataFrame, keys: list[str], value: str, months: Ints) -> tuple[pl.DataFrame, Floats]:
    """Pivot a frame to a row for each key and a column for each month; return the keys and the matrix.

    A missing entry is zero if any key has that month, and NaN if none has.
    """
    names = frame.select(keys).unique().sort(keys, nulls_last=True)
    rows = frame.join(names.with_row_index(), on=keys, nulls_equal=True)
    matrix, columns = np.full((names.height, len(months)), np.nan), rows["month"].to_numpy() - months[0]
    matrix[:, np.unique(columns)] = 0
    matrix[rows["index"].to_numpy(), columns] = rows[value].to_numpy()
    return names, matrix
