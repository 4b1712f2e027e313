"""Backtests the failure models: fits them on the earlier part of the log, and scores them on the rest.

The baselines rank branches by length, by past failures and, where there is one, by the expert score.
"""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import DAYS_PER_YEAR, Floats, NotEnoughDataError, score_table
from analytics.failure_rates.exposure import AGE, Pieces, split_exposure, weather_ratios, whole_lives
from analytics.failure_rates.model import FailureModel, Selection, fit_failure_model
from analytics.failure_rates.terms import term_values

POISSON, FRAILTY, SPLINES, TREES = "poisson", "poisson_frailty", "spline_frailty", "boosted_trees"
FEWEST_LATER_FAILURES = 10
TOP_SHARES = (1.0, 5.0, 10.0)
_RANKING_METRICS = ("captured_top_10_pct_of_branches", "captured_top_10_pct_of_length")
CURVE_SHARES = np.array([0, 0.5, *range(1, 20), *range(20, 101, 2)])


@dataclass(frozen=True)
class Backtest:
    """The scores of each model and baseline on the later failures, and whether to use splines."""

    use_splines: bool
    """Whether splines won by more than a standard error."""
    scores: pl.DataFrame
    """model, metric, value and is_chosen."""
    curves: pl.DataFrame
    """model, network_pct, by_branches_pct and by_length_pct: the percentage of the later failures that fell
    on the model's worst network_pct of the branches, and of the length."""
    use_trees: bool = False
    """Whether boosted trees, on top of the better of the other two, won by more than a standard error, and
    captured no fewer failures in their top tenth."""


def backtest(
    covariates: pl.DataFrame,
    branches: pl.DataFrame,
    days: pl.DataFrame,
    failures: pl.DataFrame,
    *,
    non_negative: Collection[str] = (),
    selection: Selection = defaults.SELECTION,
) -> Backtest:
    """Fit the models on the days marked is_before_backtest, and score them on the other days.

    The frames are those of `branch_exposure`. `branches` also has length_km, and may have an expert_score.
    The covariates must owe nothing to the later days. Branches laid during those are left out.

    `covariates` may also be the periods of `exposure.split_exposure`, with their ages on the last of the
    days. Each branch is then scored as it was before the later days, for as long as its cable stayed.
    """
    earlier, later = days.filter("is_before_backtest"), days.filter(~pl.col("is_before_backtest"))
    if earlier.is_empty() or later.is_empty():
        raise _too_few(0)
    covariates, past, ahead = _split(covariates, branches, earlier.sort("day"), later.sort("day"), failures)
    branches = covariates.select("branch_id").join(branches, on="branch_id", maintain_order="left")
    outcomes = (
        branches.join(
            ahead.exposure.group_by("branch_id").agg(pl.col("failures").sum()), on="branch_id", how="left"
        )
        .join(
            failures.join(later, on="day").group_by("branch_id").agg(pl.col("day").min()),
            on="branch_id",
            how="left",
        )
        .sort("branch_id")
    )
    counts = outcomes["failures"].fill_null(0).to_numpy().astype(float)
    if counts.sum() < FEWEST_LATER_FAILURES:
        raise _too_few(counts.sum())

    fit = partial(
        fit_failure_model,
        covariates,
        past.exposure,
        non_negative=non_negative,
        selection=selection,
        past=past.covariates,
    )
    plain = fit()
    expected = {
        FRAILTY: _expected(plain, covariates, ahead),
        SPLINES: _expected(fit(splines=True), covariates, ahead),
    }
    use_splines = _wins(expected[SPLINES], expected[FRAILTY], counts)
    chosen = SPLINES if use_splines else FRAILTY
    expected[POISSON] = expected[FRAILTY] / plain.predictions["frailty"].to_numpy()
    expected[TREES] = _expected(fit(splines=use_splines, trees=True), covariates, ahead)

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

    use_trees = _wins(expected[TREES], expected[chosen], counts) and not any(
        scores[TREES][metric] < scores[chosen][metric] for metric in _RANKING_METRICS
    )
    return Backtest(
        use_splines,
        score_table(scores, TREES if use_trees else chosen),
        pl.concat(curve.select(pl.lit(name).alias("model"), pl.all()) for name, curve in curves.items()),
        use_trees,
    )


def _too_few(count: float) -> NotEnoughDataError:
    return NotEnoughDataError(
        f"The last fifth of the log has {count:.0f} failures on known branches; a backtest needs "
        f"{FEWEST_LATER_FAILURES}. Add more of the log."
    )


def _split(
    periods: pl.DataFrame,
    branches: pl.DataFrame,
    earlier: pl.DataFrame,
    later: pl.DataFrame,
    failures: pl.DataFrame,
) -> tuple[pl.DataFrame, Pieces, Pieces]:
    """The branches as they were on the last of the earlier days, their past, and what followed."""
    split, last = earlier["day"][-1], later["day"][-1]
    if not (are_dated := "first_day" in periods):
        periods = whole_lives(branches).join(periods, on="branch_id")
    elif AGE in periods:
        periods = periods.with_columns(pl.col(AGE) - (last - split).days / DAYS_PER_YEAR)
    latest_start = split + dt.timedelta(days=are_dated)  # a period starts on the day after its change
    then = periods.filter(pl.col("first_day") <= latest_start, pl.col("last_day") > split).sort("branch_id")
    same_cable = ["branch_id", "is_former"]
    since = periods.join(then, on=same_cable, how="semi").select(*same_cable, "first_day", "last_day")
    before = periods.update(then.filter("is_former").select("branch_id", is_former=False), on="branch_id")
    past = (
        split_exposure(before, earlier, failures, split) if are_dated else _undated(before, earlier, failures)
    )
    covariates = then.drop("first_day", "last_day", "is_former")
    aged = since.join(covariates.select("branch_id", f"^{AGE}$"), on="branch_id") if are_dated else since
    ahead = split_exposure(aged, later, failures, last)
    if AGE in aged:  # its ages were those of the split, and not of the last day
        older = pl.col(AGE) + (last - split).days / DAYS_PER_YEAR
        ahead = Pieces(ahead.covariates.with_columns(older), ahead.exposure)
    return covariates, past, ahead


def _undated(periods: pl.DataFrame, days: pl.DataFrame, failures: pl.DataFrame) -> Pieces:
    """One piece for each branch, with its age held as it is given."""
    pieces = split_exposure(periods.drop(AGE, strict=False), days, failures, dt.date.max)
    ages = periods.select("branch_id", f"^{AGE}$")
    return Pieces(pieces.covariates.join(ages, on="branch_id", maintain_order="left"), pieces.exposure)


def _expected(model: FailureModel, covariates: pl.DataFrame, ahead: Pieces) -> Floats:
    """By branch: the failures that a model expects of it on the later days, as it grows older."""
    rows = ahead.exposure.join(covariates.select("branch_id").with_row_index("row"), on="branch_id").sort(
        "piece", "weather"
    )
    row, log_rates = rows["row"].to_numpy(), model.predictions["log_rate"].to_numpy()
    years = rows.select(pl.col("years") * weather_ratios(model.terms)).to_series().to_numpy()
    ageing = model.terms.filter(covariate=AGE)
    if ageing.height and AGE in ahead.covariates:
        change = term_values(ageing, ahead.covariates)[rows["piece"]] - term_values(ageing, covariates)[row]
        years = years * np.exp(change @ ageing["coefficient"].to_numpy())
    expected: Floats = np.exp(log_rates) * np.bincount(row, years, covariates.height).clip(1e-9)
    return expected


def _wins(expected: Floats, rival: Floats, counts: Floats) -> bool:
    """Whether a model's log score beats its rival's by more than a standard error."""
    gains = _log_score(expected, counts) - _log_score(rival, counts)
    return bool(gains.sum() > max(np.sqrt(len(gains)) * gains.std(), 1))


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
