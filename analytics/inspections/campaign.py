"""An inspection campaign from tables of branches: the scores, the limits, and the months promised."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import polars as pl

from analytics.common import Ints
from analytics.inspections.likelihood import likelihood_bounds
from analytics.inspections.portfolios import Scores
from analytics.inspections.selection import Limits


def expert_likelihoods(
    branches: pl.DataFrame, joint_classes: pl.DataFrame, scores: Iterable[float]
) -> pl.DataFrame:
    """Each branch's likelihood_lower and likelihood_upper, from its joints.

    `branches` has branch_id and has_cables. `joint_classes` has branch_id, joint_class (1 has the highest
    score), joints and doubtful_joints. A branch that lists no cable may be anything up to the worst.
    """
    by_class = sorted(set(scores), reverse=True)
    counts = joint_classes.join(branches.with_row_index(), on="branch_id")
    joints, doubtful = np.zeros((2, branches.height, len(by_class)), dtype=np.int64)
    cells = counts["index"].to_numpy(), counts["joint_class"].to_numpy() - 1
    joints[cells], doubtful[cells] = counts["joints"], counts["doubtful_joints"]
    lower, upper = likelihood_bounds(by_class, joints, doubtful)
    upper = np.where(branches["has_cables"], upper, upper.max() or 1)
    return branches.select("branch_id", likelihood_lower=lower, likelihood_upper=upper)


def scores_of(branches: pl.DataFrame, likelihood_weight: tuple[float, float]) -> Scores:
    """The scores, from likelihood_lower, likelihood_upper and severity, which may be all zero."""
    lower, upper, severity = (
        branches.select("likelihood_lower", "likelihood_upper", "severity").to_numpy().T.copy()
    )
    return Scores(lower, upper, severity, likelihood_weight if severity.any() else (1, 1))


def limits_of(
    branches: pl.DataFrame, budget: float, minimum_per_area: Mapping[str, int], neighbour_discount_pct: float
) -> Limits:
    """The limits, from inspection_cost, must, left_out, area, feeder_id, from_node and to_node."""
    return Limits(
        branches["inspection_cost"].to_numpy(),
        budget,
        branches["must"].to_numpy(),
        branches["left_out"].is_not_null().to_numpy(),
        branches["area"].to_list(),
        minimum_per_area,
        _neighbours(branches),
        neighbour_discount_pct / 100,
    )


def commitments(
    previous: pl.DataFrame, branches: pl.DataFrame, months: Sequence[dt.date], per_month: int
) -> dict[str, dt.date]:
    """By branch: the month that the previous schedule gave it, if that is one of `months`.

    A branch that is now left out is dropped. A month keeps at most `per_month`, the highest core index first.
    """
    kept = (
        previous.filter(pl.col("month").is_in(pl.Series(months, dtype=pl.Date).implode()))
        .join(branches.filter(pl.col("left_out").is_null()), on="branch_id")
        .sort("core_index", "branch_id", descending=[True, False])
        .filter(pl.int_range(pl.len()).over("month") < per_month)
    )
    return dict(kept.select("branch_id", "month").iter_rows())


def _neighbours(branches: pl.DataFrame) -> Ints:
    """The pairs of rows whose branches meet at a node and are on one feeder."""
    ends = branches.with_row_index().unpivot(
        ["from_node", "to_node"], index=["index", "feeder_id"], value_name="node"
    )
    pairs = ends.join(ends, on=["node", "feeder_id"]).filter(pl.col("index") < pl.col("index_right"))
    return pairs.select("index", "index_right").unique().sort(pl.all()).to_numpy().astype(np.int64)
