"""The competing models that predict whether a window is abnormal, that is, has many failures.

Each gives the probability that a window has more failures than a threshold. They are a logistic regression on
one measure of heat, a negative binomial model of the count, the average of those two, and the published
elastic net. The classifiers are fitted with the miss weight, which is then taken back out of their odds, so
that the probabilities are calibrated. In every model but the published one, hotter cannot come out as safer.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import betainc, expit

from analytics.common import Flags, Floats
from analytics.heat_waves import elastic_net
from analytics.heat_waves.windows import LEVELS, LOOK_BACK_DAYS, STATISTICS, Feature, Windows
from analytics.poisson import fit_poisson

ONE_FEATURE, COUNT, AVERAGE, PUBLISHED = "one_feature", "count_model", "average", "published_elastic_net"
MODELS = (ONE_FEATURE, COUNT, AVERAGE, PUBLISHED)
"""The simplest first."""

Effects = dict[Feature, float]
"""The coefficient of each feature in use, for one standard deviation."""


@dataclass
class Candidates:
    """All the competing models, fitted on the `training` windows and applied to every window."""

    windows: Windows
    training: Flags
    miss_weight: float
    _elastic_nets: dict[int, Floats] = field(default_factory=dict)
    _one_feature_fits: dict[int, tuple[int, Floats]] = field(default_factory=dict)

    def prepare(self, thresholds: list[int]) -> None:
        """Fit the classifiers at these thresholds, all at once."""
        if not (
            new := [each for each in thresholds if each not in self._elastic_nets and self._can_learn(each)]
        ):
            return
        labels = np.column_stack([self._labels(threshold) for threshold in new])
        elastic_nets = elastic_net.fit_many(self._published_values[self.training], labels, self.miss_weight)
        self._elastic_nets |= dict(zip(new, elastic_nets, strict=True))
        self._one_feature_fits |= {threshold: self._fit_one_feature(threshold) for threshold in new}

    def probabilities(self, model: str, threshold: int) -> Floats:
        """Each window's probability of exceeding the threshold, in a row for each penalty."""
        if model == AVERAGE:
            return (self.probabilities(ONE_FEATURE, threshold) + self.probabilities(COUNT, threshold)) / 2
        if model == COUNT:
            _, mean, shape = self._count_model
            tail: Floats = betainc(threshold + 1, shape, mean / (shape + mean))
            return tail[None]
        if not self._can_learn(threshold):
            rows = len(elastic_net.PENALTIES) if model == PUBLISHED else 1
            return np.full((rows, len(self.training)), self._labels(threshold).mean())
        if model == PUBLISHED:
            return self._unweighted_probabilities(self._elastic_nets[threshold], self._published_values)
        column, coefficients = self._one_feature_fits[threshold]
        return self._unweighted_probabilities(coefficients[None], self._values[:, [column]])

    def finish(self, threshold: int, penalty: int) -> None:
        """Refit the published model with scikit-learn at the chosen setting, from the quick fit's result."""
        if self._can_learn(threshold):
            elastic_nets, features = self._elastic_nets[threshold], self._published_values[self.training]
            labels = self._labels(threshold)
            elastic_nets[penalty] = elastic_net.fit_one(
                features, labels, self.miss_weight, penalty, elastic_nets[penalty]
            )

    def effects(self, model: str, threshold: int, penalty: int = 0) -> Effects:
        """The model's non-zero coefficients by feature. The average has none of its own."""
        if model == COUNT:
            return self._count_model[0]
        if model == AVERAGE or not self._can_learn(threshold):
            return {}
        if model == PUBLISHED:
            pairs = zip(self._published_columns, self._elastic_nets[threshold][penalty, 1:], strict=True)
        else:
            column, coefficients = self._one_feature_fits[threshold]
            pairs = zip([column], coefficients[1:], strict=True)
        return {self.windows.features[column]: float(value) for column, value in pairs if value}

    def _labels(self, threshold: int) -> Flags:
        return self.windows.failures[self.training] > threshold

    def _can_learn(self, threshold: int) -> bool:
        """Whether the training windows hold both abnormal and normal ones at this threshold."""
        return bool(0 < self._labels(threshold).sum() < self.training.sum())

    def _unweighted_probabilities(self, coefficients: Floats, values: Floats) -> Floats:
        probabilities: Floats = expit(
            coefficients[:, :1] + coefficients[:, 1:] @ values.T - np.log(self.miss_weight)
        )
        return probabilities

    @cached_property
    def _values(self) -> Floats:
        return self.windows.standardised(self.training)

    @cached_property
    def _published_columns(self) -> list[int]:
        features = enumerate(self.windows.features)
        return [
            index for index, each in features if each.statistic in STATISTICS and each.days in LOOK_BACK_DAYS
        ]

    @cached_property
    def _published_values(self) -> Floats:
        return self._values[:, self._published_columns]

    def _fit_one_feature(self, threshold: int) -> tuple[int, Floats]:
        """Find the one measure of heat that explains the labels best; return its column and coefficients."""
        columns = [self.windows.column(statistic) for statistic in LEVELS]
        labels = self._labels(threshold)
        fits = [
            _rising_logistic(self._values[self.training, each], labels, self.miss_weight) for each in columns
        ]
        best = int(np.argmin([loss for loss, _ in fits]))
        return columns[best], fits[best][1]

    @cached_property
    def _count_model(self) -> tuple[Effects, Floats, float]:
        """Fit a negative binomial to the counts; return its effects, each window's mean, and its shape.

        A feature counts only above the training mean, as a mild week is no safer than an ordinary one.
        """
        windows, counts = self.windows, self.windows.failures[self.training]
        wanted = [Feature(windows.heat_series, name, windows.window_days) for name in ("maximum", "mean")]
        wanted += [Feature(windows.heat_series, "mean", 10), Feature("load", "mean", windows.window_days)]
        columns = sorted({windows.features.index(each) for each in wanted if each in windows.features})
        mean, effects = np.full(len(self.training), max(counts.mean(), 1e-9)), {}
        while columns and counts.any():
            design = np.column_stack([np.ones(len(mean)), np.maximum(self._values[:, columns], 0)])
            coefficients = fit_poisson(design[self.training], counts, np.zeros(len(counts))).coefficients
            if coefficients[1:].min() > 0:
                mean = np.exp(np.minimum(design @ coefficients, 30))
                effects = {
                    windows.features[c]: float(v) for c, v in zip(columns, coefficients[1:], strict=True)
                }
                break
            del columns[int(coefficients[1:].argmin())]
        fitted = mean[self.training]
        excess = np.sum((counts - fitted) ** 2 - fitted) / np.sum(fitted**2)
        return effects, mean, 1 / max(float(excess), 1e-6)


def highest_reading_model(
    windows: Windows, labels: Flags, miss_weight: float
) -> tuple[Floats, Feature, float]:
    """The baseline: each window's probability by its highest reading, that feature, and its slope."""
    counted, column = windows.is_counted, windows.column("maximum")
    values = windows.standardised(counted)[:, column]
    _, (level, slope) = _rising_logistic(values[counted], labels[counted], miss_weight)
    return expit(level + slope * values - np.log(miss_weight)), windows.features[column], float(slope)


def _rising_logistic(values: Floats, labels: Flags, miss_weight: float) -> tuple[float, Floats]:
    """Fit a weighted logistic regression whose slope is not negative; return its loss and coefficients.

    A slight ridge keeps them finite where the classes separate perfectly.
    """
    design, weights = np.column_stack([np.ones(len(values)), values]), np.where(labels, miss_weight, 1.0)
    ridge, flat = np.array([1e-9, 1]), np.array([np.log(weights[labels].sum() / weights[~labels].sum()), 0])
    coefficients = flat
    for _ in range(50):
        probability = expit(design @ coefficients)
        information = (design.T * weights * probability * (1 - probability)) @ design + np.diag(ridge)
        step = np.linalg.solve(
            information, (weights * (labels - probability)) @ design - ridge * coefficients
        )
        coefficients = coefficients + step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-6:
            break
    coefficients = coefficients if coefficients[1] > 0 else flat
    odds = design @ coefficients
    return float(weights @ (np.logaddexp(0, odds) - labels * odds)), coefficients
