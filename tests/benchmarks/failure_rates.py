"""The failure model against other libraries' fits, against the truth, and against plain rankings."""

from functools import partial
from unittest import mock

import numpy as np
import polars as pl
from scipy.optimize import minimize
from sklearn.linear_model import PoissonRegressor
from statsmodels.api import GLM, families

from analytics.failure_rates.design import build_design
from analytics.failure_rates.elimination import best, eliminate
from analytics.poisson import Fit
from flows.steps.failure_model import model_inputs
from tests.analytics.fleets import lifelines_fitter
from tests.benchmarks.measuring import SEEDS, Row, city, context_of, cpu_timed, faster, no_less
from tests.benchmarks.truth import true_rates

PLAIN_RANKINGS = {
    "past failures, then length": ("recorded_failures", "length_km"),
    "length": ("length_km",),
    "age × length": (pl.col("age_years") * pl.col("length_km"),),
}


def rows():
    yield from _elimination()
    yield from _rankings()


def _statsmodels_fitter(design):
    def fit(columns, _start=None):
        found = GLM(design.counts, design.matrix[:, columns], families.Poisson(), offset=design.offset).fit()
        return Fit(found.params, found.cov_params(), found.llf, found.converged)

    return fit


def _to_the_last_digit(*arguments, **options):
    """lifelines refuses a search that ends because rounding hides any further gain."""
    found = minimize(*arguments, **options, tol=1e-9)
    found.success |= "precision loss" in found.message
    return found


def _elimination():
    covariates, pieces = model_inputs(context_of(city()))
    totals = pieces.exposure.group_by("branch_id", "weather").agg(pl.col("years", "failures").sum())
    design = build_design(covariates.drop("year_laid"), totals)  # the published model has today's covariates

    def search(fitter):
        return best(eliminate(fitter, range(len(design.terms)), kept=design.kept))

    ours, chosen = cpu_timed(lambda: search(design.fit), 3)
    for name, fitter, times in (
        ("lifelines", lifelines_fitter, 30),
        ("statsmodels' Poisson regression", _statsmodels_fitter, 1),
    ):
        theirs, other = cpu_timed(partial(search, fitter(design)))
        measure = f"Backward elimination of {len(design.terms)} terms, against {name} (CPU time)"
        yield faster(measure, ours, theirs, times)
        differing = len(set(chosen.columns) ^ set(other.columns))
        yield Row(f"Terms kept by only one of ours and {name}", str(differing), "none", not differing)

    with mock.patch("lifelines.fitters.minimize", _to_the_last_digit):
        survival = lifelines_fitter(design)(list(chosen.columns))
    years, newton = np.exp(design.offset), PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)
    newton.fit(design.matrix[:, list(chosen.columns)[1:]], design.counts / years, sample_weight=years)
    for name, coefficients in (
        ("lifelines, run to a tolerance of 1e-9", survival.coefficients),
        ("scikit-learn, run to a tolerance of 1e-12", [newton.intercept_, *newton.coef_]),
    ):
        difference = np.abs(chosen.fit.coefficients - coefficients).max()
        measure = f"Largest difference of a coefficient from {name}"
        yield Row(measure, f"{difference:.0e}", "4 digits", difference < 5e-5)


def _rankings():
    cities = [true_rates(city(seed)) for seed in SEEDS]

    def captured(*keys):
        return [each.top_k(each.height // 10, by=keys)["true_rate"].sum() for each in cities]

    for name, keys in PLAIN_RANKINGS.items():
        measure = f"True failures of the top tenth of branches by fitted rate, over the top tenth by {name}"
        yield no_less(measure, captured("failure_rate_per_year"), captured(*keys))
