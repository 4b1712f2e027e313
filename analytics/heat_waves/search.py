"""Chooses the failure threshold, the penalty and the model, by cross-validation over seasons."""

from dataclasses import dataclass, field

import numpy as np

from analytics.common import Flags, Floats
from analytics.heat_waves.candidates import MODELS, PUBLISHED, Candidates
from analytics.heat_waves.windows import LEVELS, Windows, failure_thresholds

FEWEST_ABNORMAL, FEWEST_WINDOWS_A_SEASON = 5, 10
MOST_SINGLE_FOLDS, GROUPED_FOLDS = 7, 3


@dataclass(frozen=True)
class Setting:
    """A model's best threshold and penalty, with its balanced accuracy on seasons left out."""

    threshold: int
    penalty: int
    accuracy: float
    standard_error: float


@dataclass(frozen=True)
class Choice:
    """The model chosen on some seasons, with every model's best setting and its fit to those seasons."""

    model: str
    settings: dict[str, Setting]
    candidates: Candidates

    @property
    def threshold(self) -> int:
        return self.settings[self.model].threshold

    def probabilities(self, model: str) -> Floats:
        """Each window's probability of being abnormal, by one model at its best setting."""
        setting = self.settings[model]
        probabilities: Floats = self.candidates.probabilities(model, setting.threshold)[setting.penalty]
        return probabilities


@dataclass
class Search:
    """Runs the cross-validation. Nested folds share training sets, so it fits each set only once."""

    windows: Windows
    miss_weight: float
    _fitted: dict[bytes, Candidates] = field(default_factory=dict)

    @property
    def alarm_probability(self) -> float:
        """The probability above which a miss is expected to cost more than a false alarm."""
        return 1 / (1 + self.miss_weight)

    def choose(self, seasons: list[int]) -> Choice:
        """Choose, on these seasons alone, the simplest model within a standard error of the best."""
        training = np.isin(self.windows.seasons, seasons) & self.windows.is_counted
        failures = self.windows.failures[training]
        searched = failure_thresholds(failures)
        thresholds = [each for each in searched if (failures > each).sum() >= FEWEST_ABNORMAL] or searched[:1]
        folds = [(rows, self._fit(training & ~rows, thresholds)) for rows in self._folds(training)]
        settings = {model: self._tune(model, thresholds, folds) for model in MODELS}

        candidates = self._fit(training, thresholds)
        published = settings[PUBLISHED]
        candidates.finish(published.threshold, published.penalty)
        effects = candidates.effects(PUBLISHED, published.threshold, published.penalty)
        # A spread or a shape can fall as a day gets hotter, whatever the sign of its coefficient.
        says_hotter_is_safer = any(
            value < 0 or feature.statistic not in LEVELS
            for feature, value in effects.items()
            if feature.series == self.windows.heat_series
        )
        allowed = [model for model in MODELS if model != PUBLISHED or not says_hotter_is_safer]
        best = max((settings[model] for model in allowed), key=lambda setting: setting.accuracy)
        model = next(
            each for each in allowed if settings[each].accuracy >= best.accuracy - best.standard_error
        )
        return Choice(model, settings, candidates)

    def _folds(self, training: Flags) -> list[Flags]:
        """Make a fold of each season. Many seasons are put into groups, and a lone one is cut into parts."""
        _, fold, sizes = np.unique(self.windows.seasons[training], return_inverse=True, return_counts=True)
        if (sizes >= FEWEST_WINDOWS_A_SEASON).sum() < 2:
            fold = np.arange(len(fold)) * GROUPED_FOLDS // len(fold)
        elif len(sizes) > MOST_SINGLE_FOLDS:
            fold = fold % GROUPED_FOLDS
        numbers = np.full(len(training), -1)
        numbers[training] = fold
        return [numbers == number for number in np.unique(fold)]

    def _fit(self, training: Flags, thresholds: list[int]) -> Candidates:
        candidates = self._fitted.setdefault(
            training.tobytes(), Candidates(self.windows, training, self.miss_weight)
        )
        candidates.prepare(thresholds)
        return candidates

    def _tune(self, model: str, thresholds: list[int], folds: list[tuple[Flags, Candidates]]) -> Setting:
        """Find a model's threshold and penalty by balanced accuracy on the folds left out."""
        settings = []
        for threshold in thresholds:
            labels = np.concatenate([self.windows.failures[rows] > threshold for rows, _ in folds])
            probabilities = np.hstack(
                [fitted.probabilities(model, threshold)[:, rows] for rows, fitted in folds]
            )
            for penalty, alarms in enumerate(probabilities > self.alarm_probability):
                settings.append(Setting(threshold, penalty, *balanced_accuracy(labels, alarms)))
        best = max(settings, key=lambda setting: setting.accuracy)
        # A high threshold can win on a handful of windows, and then misses whole heat waves.
        least = best.accuracy - (0 if model == PUBLISHED else best.standard_error)
        return next(setting for setting in settings if setting.accuracy >= least)


def balanced_accuracy(labels: Flags, alarms: Flags) -> tuple[float, float]:
    """The mean of the hit rates in the two classes, and its standard error."""
    hits = np.array([(labels & alarms).sum(), (~labels & ~alarms).sum()])
    sizes = np.array([labels.sum(), (~labels).sum()])
    smoothed = (hits + 1) / (sizes + 2)
    error = np.sqrt(np.sum(smoothed * (1 - smoothed) / (sizes + 2))) / 2
    return float(np.mean(hits / np.maximum(sizes, 1))), float(error)
