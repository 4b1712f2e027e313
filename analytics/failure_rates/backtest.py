"""Backtests the failure models: fits them on the earlier part of the log, and scores them on the rest.

The baselines rank branches by length, by past failures and, where there is one, by the expert score.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import Floats, NotEnoughDataError, score_table
from analytics.failure_rates.exposure import branch_exposure, weighted_years
from analytics.failure_rates.model import FailureModel, fit_failure_model

POISSON, FRAILTY, SPLINES, TREES = "poisson", "poisson_frailty", "spline_frailty", "boosted_trees"
FEWEST_LATER_FAILURES = 10
TOP_SHARES = (1.0, 5.0, 10.0)
CURVE_SHARES = np.array([0, 0.5, *range(1, 20), *range(20, 101, 2)])


@dataclass(frozen=True)
class Backtest:
    """The scores of each model and baseline on the later failures, and whether to use splines."""

    use_splines: bool
    """Whether splines won by more than a standard error. The boosted trees are scored but never used, as
    their rates could not be explained factor by factor."""
    scores: pl.DataFrame
    """model, metric, value and is_chosen."""
    curves: pl.DataFrame
    """model, network_pct, by_branches_pct and by_length_pct: the percentage of the later failures that fell
    on the model's worst network_pct of the branches, and of the length."""


def backtest(
    covariates: pl.DataFrame,
    branches: pl.DataFrame,
    days: pl.DataFrame,
    failures: pl.DataFrame,
    *,
    non_negative: Collection[str] = (),
) -> Backtest:
    """Fit the models on the days marked is_before_backtest, and score them on the other days.

    The frames are those of `branch_exposure`. `branches` also has length_km, and may have an expert_score.
    The covariates must owe nothing to the later days. Branches laid during those are left out.
    """
    earlier, later = days.filter("is_before_backtest"), days.filter(~pl.col("is_before_backtest"))
    branches = branches.filter(
        (pl.col("installed_on") <= pl.lit(earlier["day"].max(), pl.Date)).fill_null(True)
    ).sort("branch_id")
    covariates = covariates.join(branches, on="branch_id", how="semi").sort("branch_id")
    outcomes = (
        failures.join(later, on="day")
        .group_by("branch_id")
        .agg(pl.col("failures").sum(), pl.col("day").min())
    )
    outcomes = branches.join(outcomes, on="branch_id", how="left", maintain_order="left")
    counts = outcomes["failures"].fill_null(0).to_numpy().astype(float)
    if counts.sum() < FEWEST_LATER_FAILURES:
        raise NotEnoughDataError(
            f"The last fifth of the log has {counts.sum():.0f} failures on known branches; a backtest needs "
            f"{FEWEST_LATER_FAILURES}. Add more of the log."
        )

    exposure, later_exposure = (branch_exposure(branches, part, failures) for part in (earlier, later))
    plain = fit_failure_model(covariates, exposure, non_negative=non_negative)
    with_splines = fit_failure_model(covariates, exposure, non_negative=non_negative, splines=True)
    expected = {
        name: model.predictions["log_rate"].exp().to_numpy()
        * weighted_years(branches, later_exposure, model.terms)
        for name, model in ((FRAILTY, plain), (SPLINES, with_splines))
    }
    expected[POISSON] = expected[FRAILTY] / plain.predictions["frailty"].to_numpy()
    expected[TREES] = expected[POISSON] * _boosted_tree_factors(
        covariates.drop(non_negative, strict=False), plain
    )

    lengths = branches["length_km"].fill_null(0).to_numpy()
    rankings = expected | {
        "longest_first": lengths,
        "most_past_failures": plain.records["failures"].to_numpy(),
    }
    if "expert_score" in branches.columns and branches["expert_score"].count():
        rankings["expert_score"] = branches["expert_score"].fill_null(0).to_numpy()
    curves = {
        name: _capture_curves(values, counts, lengths, name == "longest_first")
        for name, values in rankings.items()
    }
    days_to_failure = (
        (outcomes["day"].fill_null(later["day"].max()) - later["day"].min()).dt.total_days().to_numpy()
    )
    scores = {
        name: _scores(curves[name], rankings[name], counts, days_to_failure, name in expected)
        for name in rankings
    }

    gains = _log_score(expected[SPLINES], counts) - _log_score(expected[FRAILTY], counts)
    use_splines = bool(gains.sum() > max(np.sqrt(len(gains)) * gains.std(), 1))
    return Backtest(
        use_splines,
        score_table(scores, SPLINES if use_splines else FRAILTY),
        pl.concat(curve.select(pl.lit(name).alias("model"), pl.all()) for name, curve in curves.items()),
    )


def _boosted_tree_factors(covariates: pl.DataFrame, model: FailureModel) -> Floats:
    """The factor by which boosted trees, and then the frailty, would change the Poisson model's rates."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    observed, expected = model.records.select("failures", "expected_failures").to_numpy().T
    codes = covariates.drop("branch_id").with_columns(pl.col(pl.String).rank("dense")).cast(pl.Float64)
    varied = [column.to_numpy() for column in codes if column.drop_nulls().n_unique() > 1]
    values, seen = (
        np.column_stack([model.predictions["log_rate"] - model.predictions["frailty"].log(), *varied]),
        expected > 0,
    )
    trees = HistGradientBoostingRegressor(
        loss="poisson",
        learning_rate=0.08,
        max_iter=40,
        max_depth=3,
        l2_regularization=20,
        early_stopping=False,
    )
    trees.fit(values[seen], observed[seen] / expected[seen], sample_weight=expected[seen])
    factor: Floats = trees.predict(values)
    with_frailty: Floats = (
        factor * (1 + observed / model.frailty_shape) / (1 + factor * expected / model.frailty_shape)
    )
    return with_frailty


def captured(ranking: Floats, counts: Floats, sizes: Floats, shares_pct: Floats) -> Floats:
    """The percentage of the counts that falls in the top-ranked `shares_pct` of the total size.

    Items of equal rank share their counts evenly.
    """
    if not sizes.any():
        return np.full(len(shares_pct), np.nan)
    _, group = np.unique(-ranking, return_inverse=True)
    reached, found = (np.append(0, np.cumsum(np.bincount(group, values))) for values in (sizes, counts))
    captured_pct: Floats = np.interp(shares_pct, 100 * reached / reached[-1], 100 * found / found[-1])
    return captured_pct


def _capture_curves(ranking: Floats, counts: Floats, lengths: Floats, is_length: bool) -> pl.DataFrame:
    """The later failures captured by each share of the branches, and by each share of the length.

    For the second, branches are ranked per kilometre, unless the ranking is the length itself.
    """
    density = ranking if is_length else ranking / np.maximum(lengths, 0.001)
    return pl.DataFrame(
        {
            "network_pct": CURVE_SHARES,
            "by_branches_pct": captured(ranking, counts, np.ones(len(counts)), CURVE_SHARES),
            "by_length_pct": captured(density, counts, lengths, CURVE_SHARES),
        }
    ).fill_nan(None)


def _log_score(expected: Floats, counts: Floats) -> Floats:
    """By branch: the Poisson log-likelihood of its count, up to a constant."""
    return counts * np.log(expected) - expected


def _scores(
    curves: pl.DataFrame, ranking: Floats, counts: Floats, days_to_failure: Floats, is_count: bool
) -> dict[str, float]:
    """The metrics of one ranking. `is_count` says that it is an expected count, and not just an order."""
    from lifelines.utils import concordance_index

    top = curves.filter(pl.col("network_pct").is_in(TOP_SHARES)).fill_null(np.nan)
    scores = {
        f"captured_top_{row['network_pct']:.0f}_pct_of_{basis}": row[f"by_{basis}_pct"]
        for basis in ("branches", "length")
        for row in top.iter_rows(named=True)
    }
    if np.ptp(days_to_failure):
        scores["concordance"] = concordance_index(days_to_failure, -ranking, counts > 0)
    if is_count:
        scores["predicted_over_observed"] = ranking.sum() / counts.sum()
        scores["log_score"] = _log_score(ranking, counts).sum()
    return scores | {"later_failures": counts.sum()}
