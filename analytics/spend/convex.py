"""The default model of spend: a Poisson regression with effects that cannot be negative.

The region is all the feeders with the cause. A fit to it gives the season, a trend and the typical effects,
with each feeder's level profiled out. Each feeder's effects are then shrunk towards the region's, and depart
from them as far as its own record warrants, which is judged by marginal likelihood. The trend is there so
that a general decline is not credited to a growing budget, and it is not extrapolated.
"""

import itertools

import numpy as np

from analytics.common import Flags, Floats
from analytics.spend.panel import Fit, Panel

_OUTLIER_RESIDUAL = 3.5
_PRIOR_SD = {"season": 1.5, "trend_per_year": 0.05, "effect": 1.0}
"""Wide priors on the region, in logs of the rate; an effect's is for one standard deviation of spend."""
_COMMON_SPREADS, _OWN_SPREADS = (0, 0.15, 0.3, 0.6, 1.2), (0.002, 0.01, 0.03, 0.1, 0.3)
_FEEDERS_FOR_SPREADS = 60


def fit_convex(panel: Panel) -> Fit:
    """Fit the regression to one cause: first the region, then again without outliers, then each feeder."""
    usable = panel.is_usable
    months, counts, spend = panel.months[usable], panel.counts[:, usable], panel.spend[:, usable]
    centred = spend - spend.mean(axis=1, keepdims=True)
    spreads = centred.std(axis=1)
    unit = np.sqrt((spreads**2).sum(axis=0) / np.maximum((spreads > 1e-9).sum(axis=0), 1))
    unit = np.where(unit > 1e-9, unit, 1)
    terms = -centred / unit
    calendar = np.column_stack([np.eye(12)[months % 12], (months - months[-1]) / 12])

    kept = np.ones(counts.shape, dtype=bool)
    shared, typical, covariance, expected = _fit_region(counts, kept, calendar, terms)
    if not (kept := ~_outliers(counts, expected)).all():
        shared, typical, covariance, expected = _fit_region(counts, kept, calendar, terms)
    season = np.exp(shared[:12]) * _own_season(counts * kept, expected * kept, calendar[:, :12])
    season /= season.mean(axis=1, keepdims=True)
    exposure = season[:, months % 12] * np.exp(shared[12] * calendar[:, 12])

    effects = errors = np.zeros((len(counts), 0))
    if len(typical):
        effects, errors = _fit_feeders(counts * kept, exposure * kept, terms, typical, covariance)
        effects, errors = effects / unit * (spreads > 1e-9), errors / unit
    # The level counts the outliers: storms will come again.
    level = counts.sum(axis=1) / (exposure * np.exp(-np.einsum("ftk,fk->ft", spend, effects))).sum(axis=1)
    is_outlier = np.zeros(panel.counts.shape, dtype=bool)
    is_outlier[:, usable] = ~kept
    return Fit(level, season, effects, errors, is_outlier)


def _profile(counts: Floats, log_shape: Floats, exposure: Floats | Flags) -> tuple[Floats, Floats]:
    """The expected counts with each feeder's best level, and each feeder's log likelihood."""
    log_shape = log_shape - log_shape.max(axis=1, keepdims=True)
    shape = exposure * np.exp(log_shape)
    totals, sizes = counts.sum(axis=1), np.maximum(shape.sum(axis=1), 1e-300)
    return shape * (totals / sizes)[:, None], (counts * log_shape).sum(axis=1) - totals * np.log(sizes)


def _information(expected: Floats, terms: Floats) -> Floats:
    """By feeder: the Fisher information of its effects, with its level profiled out."""
    weighted = terms * expected[:, :, None]
    sums, totals = weighted.sum(axis=1), np.maximum(expected.sum(axis=1), 1e-300)
    information: Floats = weighted.mT @ terms - sums[:, :, None] * sums[:, None] / totals[:, None, None]
    return information


def _dispersion(counts: Floats, expected: Floats) -> Floats:
    """By feeder: the variance over the mean, pulled towards the region's and never under 1."""
    excess, size = ((counts - expected) ** 2).sum(axis=1), expected.sum(axis=1)
    correction = counts.shape[1] / max(counts.shape[1] - 3, 1)
    pooled = excess.sum() / max(size.sum(), 1e-9)
    dispersion: Floats = np.maximum(correction * (excess + 30 * pooled) / (size + 30), 1)
    return dispersion


def _fit_region(
    counts: Floats, kept: Flags, calendar: Floats, terms: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Fit all feeders together; return season and trend, effects, their covariance and expected counts."""
    counts, split = counts * kept, calendar.shape[1]
    prior = np.repeat(list(_PRIOR_SD.values()), [12, 1, terms.shape[2]]) ** -2.0

    def evaluate(point: Floats) -> tuple[Floats, float]:
        expected, likelihood = _profile(counts, calendar @ point[:split] + terms @ point[split:], kept)
        return expected, float(likelihood.sum() - prior @ point**2 / 2)

    point = np.zeros(len(prior))
    expected, value = evaluate(point)
    for _ in range(50):
        weighted, residuals = terms * expected[:, :, None], counts - expected
        cross = calendar.T @ weighted.sum(axis=0)
        sums = np.hstack([expected @ calendar, weighted.sum(axis=1)])
        information = (
            np.block(
                [
                    [calendar.T * expected.sum(axis=0) @ calendar, cross],
                    [cross.T, (weighted.mT @ terms).sum(axis=0)],
                ]
            )
            + np.diag(prior)
            - sums.T / np.maximum(expected.sum(axis=1), 1e-300) @ sums
        )
        score = np.append(residuals.sum(axis=0) @ calendar, np.tensordot(residuals, terms, 2)) - prior * point
        step = np.linalg.solve(information, score)
        if score @ step < 1e-6:
            break
        while (proposal := evaluate(point + step))[1] < value and np.abs(step).max() > 1e-10:
            step /= 2
        point, (expected, value) = point + step, proposal
    dispersion = np.average(_dispersion(counts, expected), weights=expected.sum(axis=1) + 1e-9)
    return point[:split], point[split:], np.linalg.inv(information)[split:, split:] * dispersion, expected


def _outliers(counts: Floats, expected: Floats) -> Flags:
    """Flag the months far above the fit, on the scale where a Poisson count has a standard deviation of 1."""
    residuals = 2 * (np.sqrt(counts + 3 / 8) - np.sqrt(expected + 3 / 8))
    centre = np.median(residuals, axis=1, keepdims=True)
    spread = np.maximum(1.4826 * np.median(np.abs(residuals - centre), axis=1, keepdims=True), 1)
    is_far: Flags = residuals > _OUTLIER_RESIDUAL * spread
    return is_far


def _own_season(counts: Floats, expected: Floats, months: Floats) -> Floats:
    """By feeder and calendar month: its seasonal factor over the region's, shrunk towards 1.

    The shrinkage is by gamma credibility, so differences that chance explains give all ones.
    """
    dispersion = _dispersion(counts, expected)[:, None]
    observed, predicted = counts @ months, expected @ months
    variance = ((observed - predicted) ** 2 - dispersion * predicted * 11 / 12).sum() / max(
        (predicted**2).sum(), 1e-9
    )
    weight = dispersion / max(variance, 1e-9)
    ratios: Floats = (weight + observed) / (weight + predicted)
    return ratios


def _fit_feeders(
    counts: Floats, exposure: Floats, terms: Floats, typical: Floats, covariance: Floats
) -> tuple[Floats, Floats]:
    """Each feeder's effects and their standard errors, by Newton's method under the bounds."""
    typical = np.maximum(typical, 0)
    effects = np.tile(typical, (len(counts), 1))

    def evaluate(point: Floats) -> tuple[Floats, Floats]:
        return _profile(counts, np.einsum("ftk,fk->ft", terms, point), exposure)

    def derivatives(expected: Floats) -> tuple[Floats, Floats]:
        score = np.einsum("ft,ftk->fk", counts - expected, terms)
        return score / dispersion[:, None], _information(expected, terms) / dispersion[:, None, None]

    def posterior(point: Floats) -> Floats:
        log_density: Floats = (
            evaluate(point)[1] / dispersion
            - np.einsum("fk,kl,fl->f", point - typical, precision, point - typical) / 2
        )
        return log_density

    expected = evaluate(effects)[0]
    dispersion = _dispersion(counts, expected)
    score, information = derivatives(expected)
    between = _spread_between_feeders(score, information, typical)
    precision = np.linalg.inv(between)
    for _ in range(20):
        curvature = information + precision
        target = score + (typical - effects) @ precision + np.einsum("fkl,fl->fk", curvature, effects)
        step, value = _non_negative_solve(curvature, target) - effects, posterior(effects)
        if np.abs(step).max() < 1e-4:
            break
        for _halving in range(10):
            if not (is_worse := posterior(effects + step) < value - 1e-9).any():
                break
            step[is_worse] /= 2
        effects = effects + step
        score, information = derivatives(evaluate(effects)[0])

    own = np.linalg.inv(information + precision)
    borrowed = own @ precision
    total = own + borrowed @ (covariance + between / len(counts)) @ borrowed.mT
    return effects, np.sqrt(np.einsum("fkk->fk", total))


def _spread_between_feeders(score: Floats, information: Floats, typical: Floats) -> Floats:
    """The covariance of the effects between feeders: a factor that a feeder's effects share, plus noise."""
    some = slice(None, None, len(score) // _FEEDERS_FOR_SPREADS + 1)
    score, information, unit = score[some, :, None], information[some], np.eye(len(typical))
    options = np.array(
        [
            common**2 * np.outer(typical, typical) + own**2 * unit
            for common, own in itertools.product(_COMMON_SPREADS, _OWN_SPREADS)
        ]
    )
    widened = unit + options[:, None] @ information
    explained = (score.mT @ np.linalg.solve(widened, options[:, None] @ score))[..., 0, 0]
    likelihood = (explained - np.linalg.slogdet(widened)[1]).sum(axis=1) / 2
    between: Floats = np.average(options, axis=0, weights=np.exp(likelihood - likelihood.max()))
    return between


def _non_negative_solve(curvature: Floats, target: Floats) -> Floats:
    """By feeder: the x ≥ 0 that minimises x·curvature·x / 2 - target·x, by exchanging the active set."""
    is_free, unit = np.ones(target.shape, dtype=bool), np.eye(target.shape[1])
    point, unsolved = np.zeros(target.shape), np.arange(len(target))
    for _ in range(25):
        free, matrix, wanted = is_free[unsolved], curvature[unsolved], target[unsolved]
        masked = np.where(free[:, :, None] & free[:, None], matrix, unit)
        point[unsolved] = found = np.linalg.solve(masked, (wanted * free)[:, :, None])[:, :, 0]
        is_free[unsolved] = np.where(free, found > 0, wanted > np.einsum("fkl,fl->fk", matrix, found))
        if not len(unsolved := unsolved[(is_free[unsolved] != free).any(axis=1)]):
            break
    return np.maximum(point, 0)
