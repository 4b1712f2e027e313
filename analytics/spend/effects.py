"""Estimates the effects of maintenance spend on interruptions, and tests them by forecasting.

The last two years are forecast a year at a time, from fits to the months before. A pair, which is one cause
on one feeder, shows evidence of an effect when the forecasts with its spend beat the seasonal mean, and those
with the spend of earlier months alone beat the same model without spend. A month's own spend is no evidence,
as a bad month takes the crews off maintenance. The gain must be beyond chance in the pair itself or in its
region, which is all the feeders with that cause. Months are the unit of that test, as a storm strikes every
feeder.

The spend of later months is a placebo. It cannot have prevented anything, so if it forecasts half as well,
something else moves both, and there is no evidence.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Literal

import numpy as np
import polars as pl
from scipy.special import xlogy

from analytics import defaults
from analytics.common import Z_95, Flags, Floats, Ints, NotEnoughDataError, score_table
from analytics.spend.convex import fit_convex
from analytics.spend.evolution import fit_evolution
from analytics.spend.panel import LAGS, Fit, History, Panel, as_dates

FEWEST_MONTHS, _FEWEST_TO_LEARN = 24, 16
_REGION_Z, _OWN_Z = 1.645, 3.0
"""The region's test is one-sided at 5%. A pair's own is stricter, as there are hundreds of pairs."""
Method = Literal["convex", "evolution_strategy"]


@dataclass(frozen=True)
class Cause:
    """The fits and forecasts for one cause of interruptions, on all its feeders."""

    panel: Panel
    fit: Fit
    """The chosen method's fit, with its effects whether or not there is evidence for them."""
    plain: Fit
    """The fit without spend."""
    has_evidence: Flags
    """By feeder: whether knowing the spend improved the forecasts beyond chance."""
    forecasts: dict[str, Floats]
    """By model, feeder and month: from a fit to earlier months alone; NaN where there is none."""

    @property
    def in_use(self) -> Fit:
        """The fit that the plan uses: with spend on feeders with evidence, and without it elsewhere."""
        merged = {each.name: getattr(self.fit, each.name).copy() for each in fields(Fit)}
        for name, values in merged.items():
            values[~self.has_evidence] = (
                0 if name in ("effects", "errors") else getattr(self.plain, name)[~self.has_evidence]
            )
        return Fit(**merged)


@dataclass(frozen=True)
class Effects:
    """The estimated effects of spend, for every cause and feeder."""

    history: History
    causes: list[Cause]
    method: Method

    @property
    def mapped(self) -> list[Cause]:
        """The causes that have at least one maintenance action with spend."""
        return [cause for cause in self.causes if cause.panel.actions]

    @property
    def table(self) -> pl.DataFrame:
        """A row for each feeder_id, cause, action and lag_months, with the effect of one unit of spend.

        effect_per_amount is the fall in the log of the interruption rate, and effect_lower and effect_upper
        are its 95% bounds. They are null where the spend never varied on the feeder.
        """
        frames = []
        for cause in self.mapped:
            panel, effects, errors = cause.panel, cause.fit.effects, cause.fit.errors
            varies = np.ptp(panel.spend[:, panel.is_usable], axis=1) > 0
            values = {
                "effect_per_amount": effects,
                "effect_lower": np.maximum(effects - Z_95 * errors, 0),
                "effect_upper": effects + Z_95 * errors,
            }
            terms = pl.DataFrame(
                {"action": np.repeat(panel.actions, LAGS), "lag_months": [*range(LAGS)] * len(panel.actions)}
            )
            frames.append(
                by_feeder(
                    panel, terms, **{name: np.where(varies, each, np.nan) for name, each in values.items()}
                )
            )
        return pl.concat(frames)

    @property
    def series(self) -> pl.DataFrame:
        """A row for each feeder_id, cause and month with known spend, with the fit and the forecasts.

        The other columns are relief (the fall in the log of the rate that is due to spend), fitted, season,
        is_outlier, and two forecasts made from earlier months alone: forecast and seasonal_mean.
        """
        frames = []
        for cause in self.mapped:
            panel, fit, used = cause.panel, cause.fit, cause.panel.is_usable
            frames.append(
                by_feeder(
                    panel,
                    pl.DataFrame({"month": as_dates(panel.months[used])}),
                    relief=fit.log_reduction(panel.spend[:, used]),
                    fitted=fit.predict(panel.months[used], panel.spend[:, used]),
                    season=fit.season[:, panel.months[used] % 12],
                    is_outlier=fit.is_outlier[:, used],
                    forecast=cause.forecasts[self.method][:, used],
                    seasonal_mean=cause.forecasts["seasonal_mean"][:, used],
                )
            )
        return pl.concat(frames)

    @property
    def scores(self) -> pl.DataFrame:
        """The accuracy of each model's forecasts: model, metric, value and is_chosen.

        The metrics cover the pairs that every model forecast. Those ending `_of_all` cover all pairs.
        """
        truth = np.concatenate([cause.panel.counts.ravel() for cause in self.mapped])
        forecasts = {
            model: np.concatenate([cause.forecasts[model].ravel() for cause in self.mapped])
            for model in self.mapped[0].forecasts
        }
        made = {model: ~np.isnan(values) for model, values in forecasts.items() if not np.isnan(values).all()}
        common, scores = np.all(list(made.values()), axis=0), {}
        for model, is_made in made.items():
            errors = forecasts[model] - truth
            scores[model] = {
                "mean_absolute_error": np.abs(errors[common]).mean(),
                "months_scored": common.sum(),
            }
            scores[model]["predicted_over_observed"] = forecasts[model][common].sum() / (
                truth[common].sum() or np.nan
            )
            if is_made.sum() == made["convex"].sum():
                scores[model]["mean_absolute_error_of_all"] = np.abs(errors[is_made]).mean()
                scores[model]["predicted_over_observed_of_all"] = forecasts[model][is_made].sum() / (
                    truth[is_made].sum() or np.nan
                )
        return score_table(scores, self.method)


def by_feeder(panel: Panel, inner: pl.DataFrame, **values: Floats | Flags) -> pl.DataFrame:
    """Turn arrays by feeder and by row of `inner` into one long frame, with feeder_id and cause."""
    outer = pl.DataFrame({"feeder_id": panel.feeders, "cause": panel.cause}, {"feeder_id": str, "cause": str})
    rows = outer.join(inner, how="cross", maintain_order="left_right")
    return rows.with_columns(pl.Series(name, each.ravel(), nan_to_null=True) for name, each in values.items())


def estimate_effects(
    history: History,
    *,
    method: Method = defaults.SPEND_METHOD,
    compared_pairs: int = defaults.COMPARED_PAIRS,
    seed: int = defaults.SEED,
) -> Effects:
    """Estimate the effect of spend on each cause and feeder, and test each for evidence.

    The evolution strategy is slow. Unless it is the `method`, it is scored only on the `compared_pairs` pairs
    with the most interruptions.
    """
    mapped = [panel for panel in history.panels if panel.actions]
    if not mapped:
        raise NotEnoughDataError(
            "No cause in the log has an action with spend. Check the spelling in maintenance.causes."
        )
    if (
        np.isin(history.months[mapped[0].is_observed], history.months[~np.isnan(history.amounts[0])]).sum()
        < FEWEST_MONTHS
    ):
        raise NotEnoughDataError(
            "Fewer than 24 whole months have both a failure log and spend, which is too few to tell an "
            "effect from the season. Add earlier exports."
        )
    totals = np.concatenate([np.nansum(panel.counts, axis=1) for panel in mapped])
    is_compared = np.argsort(np.argsort(-totals, kind="stable")) < (
        compared_pairs if method == "convex" else np.inf
    )
    compared = iter(np.split(is_compared, np.cumsum([len(panel.feeders) for panel in mapped])))
    causes = []
    for panel in history.panels:
        if panel.actions:
            causes.append(_fit_cause(panel, method, np.flatnonzero(next(compared)), seed))
        else:
            plain = fit_convex(panel)
            causes.append(Cause(panel, plain, plain, np.zeros(len(panel.feeders), dtype=bool), {}))
    return Effects(history, causes, method)


def _fit_cause(panel: Panel, method: Method, compared: Ints, seed: int) -> Cause:
    evolve, plain = partial(fit_evolution, seed=seed), panel.without_spend()
    forecasts = {
        "convex": rolling_forecasts(panel, fit_convex),
        "without_spend": rolling_forecasts(
            panel, lambda past: fit_convex(_without_spend_on_same_months(past))
        ),
        "seasonal_mean": rolling_forecasts(panel, _seasonal_mean),
        "evolution_strategy": np.full(panel.counts.shape, np.nan),
    }
    if len(compared):
        forecasts["evolution_strategy"][compared] = rolling_forecasts(panel.only(compared), evolve)
    fit = fit_convex(panel) if method == "convex" else evolve(panel)
    return Cause(
        panel,
        fit,
        fit_convex(plain),
        _evidence(panel, forecasts, method) & fit.effects.any(axis=1),
        forecasts,
    )


def _without_spend_on_same_months(panel: Panel) -> Panel:
    """Drop the spend, and the months that the model with spend could not use, for a fair comparison."""
    counts = np.where(panel.is_usable, panel.counts, np.nan)
    return Panel(panel.cause, panel.feeders, [], panel.months, counts, panel.spend[:, :, :0])


def rolling_forecasts(panel: Panel, fit: Callable[[Panel], Fit]) -> Floats:
    """By feeder and month: forecasts of the last year or two, each year from a fit to earlier months."""
    usable, forecasts = np.flatnonzero(panel.is_usable), np.full(panel.counts.shape, np.nan)
    last = max(len(usable) - 12, min(_FEWEST_TO_LEARN, len(usable) - 1))
    starts = [last - 12, last] if last - 12 >= FEWEST_MONTHS - LAGS + 1 else [last]
    for start in starts:
        ahead = usable[start : start + 12]
        fitted = fit(panel.before(panel.months[ahead[0]]))
        forecasts[:, ahead] = fitted.predict(
            panel.months[ahead], panel.spend[:, ahead, : fitted.effects.shape[1]]
        )
    return forecasts


def _seasonal_mean(panel: Panel) -> Fit:
    """The baseline, which forecasts each calendar month by its mean in the past."""
    counts, months = panel.counts[:, panel.is_observed], np.eye(12)[panel.months[panel.is_observed] % 12]
    seen, nothing = months.sum(axis=0), np.zeros((len(counts), 0))
    means = np.where(seen > 0, counts @ months / np.maximum(seen, 1), counts.mean(axis=1, keepdims=True))
    return Fit(np.ones(len(counts)), means, nothing, nothing, np.zeros(panel.counts.shape, dtype=bool))


def _without_own_month(panel: Panel, *, later: bool = False) -> Panel:
    """The panel with only the spend of the two months before each, or of the two after it."""
    spend = panel.spend.reshape(*panel.counts.shape, -1, LAGS)
    others = spend[..., 1:]
    if later:
        own = spend[..., 0]
        ahead = np.pad(own, ((0, 0), (0, LAGS - 1), (0, 0)), constant_values=np.nan)
        others = np.lib.stride_tricks.sliding_window_view(ahead, LAGS, axis=1)[..., 1:]
        others = np.where(np.isnan(others), own[:, panel.is_usable].mean(axis=1)[:, None, :, None], others)
    others = others.reshape(*panel.counts.shape, -1)
    return replace(panel, spend=np.where(panel.is_usable[:, None], others, np.nan))


def _evidence(panel: Panel, forecasts: dict[str, Floats], method: Method) -> Flags:
    """By feeder: whether the forecasts with spend pass the module's test of evidence."""
    scored = ~np.isnan(forecasts[method][0])
    counts, plain = panel.counts[:, scored], forecasts["without_spend"][:, scored] + 1e-3

    def gains(*, later: bool) -> Floats:
        with_spend = rolling_forecasts(_without_own_month(panel, later=later), fit_convex)[:, scored] + 1e-3
        by_month: Floats = xlogy(counts, with_spend / plain) - (with_spend - plain)
        return by_month

    def is_beyond_chance(real: Floats, placebo: Floats, least_z: float) -> Flags:
        error = np.maximum(real.std(axis=-1) * np.sqrt(scored.sum()), 1e-6)
        passes: Flags = real.sum(axis=-1) > np.maximum(least_z * error, 2 * placebo.sum(axis=-1))
        return passes

    real, placebo = gains(later=False), gains(later=True)
    ours, seasonal = (
        np.abs(forecasts[model][:, scored] - counts).sum(axis=1) for model in (method, "seasonal_mean")
    )
    is_placebo_clear = placebo.sum() < max(
        real.sum() / 2, _REGION_Z * placebo.sum(axis=0).std() * np.sqrt(scored.sum())
    )
    in_region = is_beyond_chance(real.sum(axis=0), placebo.sum(axis=0), _REGION_Z)
    on_its_own = is_beyond_chance(real, placebo, _OWN_Z) & is_placebo_clear
    has_evidence: Flags = (ours < seasonal) & (real.sum(axis=1) > 0) & (in_region | on_its_own)
    return has_evidence
