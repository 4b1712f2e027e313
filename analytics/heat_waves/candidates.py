"""The competing models of an abnormal window, fitted to some windows and applied to all.

Each gives the chance that a window has more failures than a threshold. The classifiers are fitted with
the miss weight, which is then taken back out of their odds, so that the chances mean what they say.
In every model but the published one, hotter cannot come out as safer.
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
    windows: Windows
    training: Flags
    miss_weight: float
    _nets: dict[int, Floats] = field(default_factory=dict)
    _slopes: dict[int, tuple[int, Floats]] = field(default_factory=dict)

    def prepare(self, thresholds: list[int]) -> None:
        """Fit the classifiers at these thresholds, all at once."""
        if not (new := [each for each in thresholds if each not in self._nets and self._can_learn(each)]):
            return
        labels = np.column_stack([self._labels(threshold) for threshold in new])
        nets = elastic_net.fit_many(self._published_values[self.training], labels, self.miss_weight)
        self._nets |= dict(zip(new, nets, strict=True))
        self._slopes |= {threshold: self._best_slope(threshold) for threshold in new}

    def chances(self, model: str, threshold: int) -> Floats:
        """One row for each setting of the model's penalty, and one column for each window."""
        if model == AVERAGE:
            return (self.chances(ONE_FEATURE, threshold) + self.chances(COUNT, threshold)) / 2
        if model == COUNT:
            _, mean, shape = self._counts
            tail: Floats = betainc(threshold + 1, shape, mean / (shape + mean))
            return tail[None]
        if not self._can_learn(threshold):
            rows = len(elastic_net.PENALTIES) if model == PUBLISHED else 1
            return np.full((rows, len(self.training)), self._labels(threshold).mean())
        if model == PUBLISHED:
            return self._unweighted(self._nets[threshold], self._published_values)
        column, coefficients = self._slopes[threshold]
        return self._unweighted(coefficients[None], self._values[:, [column]])

    def finish(self, threshold: int, penalty: int) -> None:
        """Have scikit-learn finish the published model at the setting that was chosen."""
        if self._can_learn(threshold):
            nets, features = self._nets[threshold], self._published_values[self.training]
            labels = self._labels(threshold)
            nets[penalty] = elastic_net.fit_one(features, labels, self.miss_weight, penalty, nets[penalty])

    def effects(self, model: str, threshold: int, penalty: int = 0) -> Effects:
        if model == COUNT:
            return self._counts[0]
        if model == AVERAGE or not self._can_learn(threshold):
            return {}
        if model == PUBLISHED:
            pairs = zip(self._published_columns, self._nets[threshold][penalty, 1:], strict=True)
        else:
            column, coefficients = self._slopes[threshold]
            pairs = zip([column], coefficients[1:], strict=True)
        return {self.windows.features[column]: float(value) for column, value in pairs if value}

    def _labels(self, threshold: int) -> Flags:
        return self.windows.failures[self.training] > threshold

    def _can_learn(self, threshold: int) -> bool:
        return bool(0 < self._labels(threshold).sum() < self.training.sum())

    def _unweighted(self, coefficients: Floats, values: Floats) -> Floats:
        chances: Floats = expit(
            coefficients[:, :1] + coefficients[:, 1:] @ values.T - np.log(self.miss_weight)
        )
        return chances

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

    def _best_slope(self, threshold: int) -> tuple[int, Floats]:
        """The level of heat in the window that alone explains the labels best."""
        columns = [self.windows.column(statistic) for statistic in LEVELS]
        labels = self._labels(threshold)
        fits = [
            _rising_logistic(self._values[self.training, each], labels, self.miss_weight) for each in columns
        ]
        best = int(np.argmin([loss for loss, _ in fits]))
        return columns[best], fits[best][1]

    @cached_property
    def _counts(self) -> tuple[Effects, Floats, float]:
        """A negative binomial: the effects, each window's mean, and the shape.

        A feature counts only above the training mean, as a mild week is no safer than an ordinary one.
        """
        windows, counts = self.windows, self.windows.failures[self.training]
        wanted = [Feature(windows.driver, name, windows.window_days) for name in ("maximum", "mean")]
        wanted += [Feature(windows.driver, "mean", 10), Feature("load", "mean", windows.window_days)]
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


def _rising_logistic(values: Floats, labels: Flags, miss_weight: float) -> tuple[float, Floats]:
    """The loss, intercept and slope of a weighted fit. A slight ridge keeps a perfect split finite."""
    design, weights = np.column_stack([np.ones(len(values)), values]), np.where(labels, miss_weight, 1.0)
    ridge, flat = np.array([1e-9, 1]), np.array([np.log(weights[labels].sum() / weights[~labels].sum()), 0])
    coefficients = flat
    for _ in range(50):
        chance = expit(design @ coefficients)
        information = (design.T * weights * chance * (1 - chance)) @ design + np.diag(ridge)
        step = np.linalg.solve(information, (weights * (labels - chance)) @ design - ridge * coefficients)
        coefficients = coefficients + step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-6:
            break
    coefficients = coefficients if coefficients[1] > 0 else flat
    odds = design @ coefficients
    return float(weights @ (np.logaddexp(0, odds) - labels * odds)), coefficients
