"""Rating branches under one run's model and hazard: as they are, as factors, if new, and as they age."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import Floats, NotEnoughDataError
from analytics.failure_rates.ageing import Trends, age_term_changes, fitted_ageing, standard_ageing
from analytics.failure_rates.errors import RateErrors
from analytics.failure_rates.exposure import AGE, HEAT_WAVE
from analytics.failure_rates.factors import FACTOR_COLUMNS, fitted_factors
from analytics.failure_rates.model import Predictor
from analytics.failure_rates.parts import as_wholes, shared_factors, shared_rates
from analytics.failure_rates.rates import Hazard, branch_rates
from analytics.failure_rates.renewal import FEWEST_YOUNG_FAILURES, renewed
from analytics.failure_rates.terms import term_values


def predictor_from(terms: pl.DataFrame) -> Predictor:
    """Rebuild the failure model from its stored terms. Their frailty_shape is empty without frailty."""
    return Predictor(terms, terms["frailty_shape"][0] or math.inf, frailty_power=terms["frailty_power"][0])


@dataclass(frozen=True)
class NewCable:
    """The keys of the settings' [plan] that describe a branch once it is replaced."""

    new_insulation: str
    drum_km: float
    new_covariates: Mapping[str, float | str]
    new_rate_share: float

    @property
    def insulation_code(self) -> str:
        """The insulation as the covariates' names spell it."""
        return re.sub(r"[\W_]+", "_", self.new_insulation.lower())


@dataclass(frozen=True)
class Rating:
    """All that turns a branch into its rates."""

    terms: pl.DataFrame
    """The failure model's terms, with frailty_shape. It has no rows if no model was fitted."""
    covariates: pl.DataFrame
    hazard: Hazard | None
    is_heat_effect_dismissed: bool
    """Whether the model's heat effect was put down to chance."""
    default_rate_per_km_year: float | None
    parts: pl.DataFrame
    """The parts of the split branches. The other frames are of whole branches."""
    oldest_age_years: float | None = None
    young_cable_failures: float | None = None
    """This and `oldest_age_years` describe the past that the model saw. Both are None if no age is known."""
    expected_life_years: float | None = None
    """The expected life on Ofgem's curve, which ages the rates that have no fitted effect of age."""

    @property
    def is_new_rate_fitted(self) -> bool:
        """Whether the model can tell a new cable's rate."""
        failures = self.young_cable_failures
        return self.terms.height > 0 and (failures is None or failures >= FEWEST_YOUNG_FAILURES)

    @property
    def age_terms(self) -> pl.DataFrame:
        """The terms by which the fitted rates age."""
        is_of_age = (pl.col("covariate") == AGE) & (pl.col("kind") != "unknown")
        return self.terms.filter(is_of_age & (self.oldest_age_years is not None))

    def rates(
        self, branches: pl.DataFrame, predictions: pl.DataFrame, *, may_lack: bool = False
    ) -> pl.DataFrame:
        """As `branch_rates`. Raises NotEnoughDataError if no branch has a rate, unless all `may_lack` one."""
        rates = self._rates(branches, predictions)
        if (rates["rate_source"] == "none").all() and not may_lack:
            raise NotEnoughDataError(
                "No rate was fitted, and none is given. Give failure_rate_per_year, or set "
                "failure_model.default_rate_per_km_year and give the length."
            )
        return rates

    def rates_when_new(self, today: pl.DataFrame, cable: NewCable) -> pl.DataFrame:
        """Today's rates, were every branch replaced: the model's where it is fitted, else a share of them."""
        rates = today.with_columns(pl.col(pl.Float64) * cable.new_rate_share)
        if not self.is_new_rate_fitted:
            return rates
        covariates = self._when_new(cable)
        fitted = (
            as_wholes(today, self.parts)
            .filter(rate_source="fitted")
            .select("branch_id", length_km=None, failure_rate_per_year=pl.lit(None, pl.Float64))
        )
        return rates.update(
            self._rates(fitted, predictor_from(self.terms).predict(covariates)), on="branch_id"
        )

    def _when_new(self, cable: NewCable) -> pl.DataFrame:
        return renewed(
            self.covariates,
            insulation=cable.insulation_code,
            drum_km=cable.drum_km,
            others=cable.new_covariates,
        )

    def _of_wholes(self, rates: pl.DataFrame, *frames: pl.DataFrame) -> list[pl.DataFrame]:
        """Each frame's row for each branch of `rates`, or for the whole that it is part of."""
        whole = pl.col("branch_id").replace(self.parts["branch_id"], self.parts["input_branch_id"])
        return [rates.select(whole).join(each, "branch_id", "left", maintain_order="left") for each in frames]

    def errors(
        self,
        rates: pl.DataFrame,
        predictions: pl.DataFrame,
        cable: NewCable,
        already_new: pl.Series,
        multiplier_variance: float,
    ) -> RateErrors | None:
        """The joint error of these rates; None if they have none.

        `multiplier_variance` is the variance of the log of a multiplier that does not come from the failure
        model.
        """
        if self.terms.is_empty() and not multiplier_variance:
            return None
        is_fitted = (rates["rate_source"] == "fitted").to_numpy()
        is_new = rates["branch_id"].is_in(already_new.implode()).to_numpy()
        own, covariates = self._of_wholes(rates, predictions, self.covariates)
        count, hazard = self.terms.height, self.hazard or Hazard(0, 1)
        old, new, covariance = *np.zeros((2, rates.height, count + 1)), np.zeros((count + 1, count + 1))
        heat, covariance[count, count] = np.eye(count + 1)[count], multiplier_variance
        if count:
            covariance[:count, :count] = self.terms["covariances"].to_list()
            values = term_values(self.terms, covariates)
            old[:, :count] = new[:, :count] = values / self._weight_of_record(values, own)
            if self.is_new_rate_fitted:
                new[:, :count] = term_values(self.terms, *self._of_wholes(rates, self._when_new(cable)))
            if self._heat_wave_term.is_empty():  # the greater the multiplier, the less is left for other days
                old[:, count] = new[:, count] = -hazard.share_of_failures
            elif hazard.log_multiplier_variance:
                heat = np.append(self.terms["term"] == HEAT_WAVE, 0).astype(float)
        return RateErrors(
            rates["branch_id"],
            np.where(is_new[:, None], new, old) * is_fitted[:, None],
            new * is_fitted[:, None],
            heat,
            covariance,
            own["frailty_variance"].fill_null(0).to_numpy() * (is_fitted & ~is_new),
            own["branch_id"].rank("dense").cast(pl.Int64).to_numpy(),
        )

    def _weight_of_record(self, values: Floats, predictions: pl.DataFrame) -> Floats:
        """By branch, as a column: the divisor by which its own record damps the coefficients' effect."""
        record = predictions["expected_failures"].fill_null(0).to_numpy()
        weights: Floats = (1 + record / predictor_from(self.terms).frailty_shapes(values))[:, None]
        return weights

    def trends(self, rates: pl.DataFrame, predictions: pl.DataFrame, years: Floats) -> Trends:
        """How these rates change in these years from now. A branch of unknown age has the mean age."""
        own, covariates = self._of_wholes(rates, predictions, self.covariates)
        is_fitted, ageing_terms = (rates["rate_source"] == "fitted").to_numpy(), self.age_terms
        ages = covariates[AGE].fill_null(covariates[AGE].mean() or 0).to_numpy()
        since_laid = np.arange(len(years), dtype=float)

        ageing, new_ageing = (np.ones((rates.height, len(years))) for _ in range(2))
        if self.expected_life_years and covariates[AGE].count():
            ageing[:] = standard_ageing(ages, years, self.expected_life_years)
            new_ageing[:] = standard_ageing(np.zeros(1), since_laid, self.expected_life_years)
        changes = np.zeros((rates.height, len(years), ageing_terms.height))
        if ageing_terms.height and self.oldest_age_years is not None:
            changes[is_fitted] = age_term_changes(ageing_terms, ages, years, self.oldest_age_years)[is_fitted]
            when_new = age_term_changes(ageing_terms, np.zeros(1), since_laid, self.oldest_age_years)
            ageing[is_fitted] = fitted_ageing(ageing_terms, changes[is_fitted])
            new_ageing[is_fitted] = fitted_ageing(ageing_terms, when_new)

        loadings, covariance = self._loadings_and_covariance(covariates, own)
        own_variance = own["frailty_variance"].fill_null(0).to_numpy() * is_fitted
        return Trends(
            rates["branch_id"],
            ageing,
            new_ageing,
            loadings * is_fitted[:, None],
            changes,
            covariance,
            own_variance,
        )

    def _loadings_and_covariance(
        self, covariates: pl.DataFrame, predictions: pl.DataFrame
    ) -> tuple[Floats, Floats]:
        """`Trends.loadings` and the covariance."""
        if self.terms.is_empty():
            return np.zeros((covariates.height, 0)), np.zeros((0, 0))
        values = term_values(self.terms, covariates)
        weights = self._weight_of_record(values, predictions)
        if self.hazard and self.hazard.log_multiplier_variance:
            values[:, (self.terms["term"] == HEAT_WAVE).to_numpy()] = self.hazard.share_of_failures
        values /= weights
        order = np.argsort(
            ~self.terms["term"].is_in(self.age_terms["term"].implode()).to_numpy(), kind="stable"
        )
        return values[:, order], np.array(self.terms["covariances"].to_list())[np.ix_(order, order)]

    def factors(self, branches: pl.DataFrame, predictions: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
        """The factors of each rate. Only rate_source is read from `rates`, so a test can compare the two."""
        branches = branches.join(
            as_wholes(rates, self.parts).select("branch_id", "rate_source"), on="branch_id"
        )
        given, fitted, default = (
            branches.filter(rate_source=name) for name in ("given", "fitted", "default")
        )
        per_km = pl.lit(self.default_rate_per_km_year, pl.Float64)
        length = {
            "covariate": pl.lit("length_km"),
            "value": pl.col("length_km"),
            "factor": pl.col("length_km"),
        }
        groups = [
            pl.DataFrame(schema=FACTOR_COLUMNS),
            given.select("branch_id", kind=pl.lit("given"), factor="failure_rate_per_year"),
            default.select("branch_id", kind=pl.lit("default"), factor=per_km),
            default.select("branch_id", kind=pl.lit("covariate"), **length),
        ]
        if fitted.height:
            own = predictions.join(fitted, on="branch_id", how="semi")
            on_base = pl.when(kind="base").then(self._dismissed_heat_factor).otherwise(1)
            groups.append(
                fitted_factors(self.terms, self.covariates, own).with_columns(pl.col("factor") * on_base)
            )
        if self.hazard:
            heated = pl.concat([given, default, *([] if self._heat_wave_term.is_empty() else [fitted])])
            heat = {"value": self.hazard.days_per_year, "factor": self.hazard.average_over_normal}
            groups.append(heated.select("branch_id", kind=pl.lit("heat_waves"), **heat))
        position = pl.int_range(1, pl.len() + 1).over("branch_id")
        return shared_factors(pl.concat(groups, how="diagonal_relaxed"), self.parts).with_columns(
            position=position
        )

    def _rates(self, branches: pl.DataFrame, predictions: pl.DataFrame) -> pl.DataFrame:
        rates = branch_rates(
            branches,
            predictions.with_columns(pl.col("log_rate") + math.log(self._dismissed_heat_factor)),
            hazard=self.hazard,
            fitted_on_all_days=self._heat_wave_term.is_empty(),
            default_rate_per_km_year=self.default_rate_per_km_year,
        )
        return shared_rates(rates, self.parts)

    @property
    def _heat_wave_term(self) -> pl.DataFrame:
        return self.terms.filter(term=HEAT_WAVE)

    @property
    def _dismissed_heat_factor(self) -> float:
        """The factor that puts the failures of heat-wave days back among the others, if heat is dismissed."""
        if not (self.hazard and self.is_heat_effect_dismissed and self._heat_wave_term.height):
            return 1
        return Hazard(self.hazard.days_per_year, self._heat_wave_term["rate_ratio"][0]).average_over_normal
