"""Synthetic fleets of branches with known rates, and the same likelihood in lifelines."""

import warnings

import autograd.numpy as anp
import numpy as np
import pandas as pd
import polars as pl
from lifelines.fitters import ParametricRegressionFitter

from analytics.poisson import Fit

TRUE = {"heat_wave": np.log(7.5), "log_length_km": 0.7, "age_years": 0.02, "soil=clay": 0.6}


def fleet(seed, size=2000, base=0.03, frailty=None):
    """Covariates, exposure and true normal rates over five years, of which a quarter of one is hot."""
    rng = np.random.default_rng(seed)
    covariates = pl.DataFrame(
        {
            "branch_id": [f"b{index:05}" for index in range(size)],
            "log_length_km": rng.normal(0, 0.8, size),
            "age_years": rng.uniform(0, 60, size),
            "noise": rng.normal(size=size),
            "soil": rng.choice(["clay", "sand"], size, p=[0.25, 0.75]),
        }
    )
    values = covariates.with_columns((pl.col("soil") == "clay").alias("soil=clay"), heat_wave=0)
    rates = base * np.exp(sum(value * values[name].to_numpy() for name, value in TRUE.items()))
    if frailty:
        rates = rates * rng.gamma(frailty, 1 / frailty, size)
    exposure = pl.concat(
        covariates.select(
            "branch_id", weather=pl.lit(name), years=years, failures=rng.poisson(rates * years * k)
        )
        for name, years, k in (("normal", 4.75, 1), ("heat_wave", 0.25, 7.5))
    )
    return covariates, exposure, rates


class _Exponential(ParametricRegressionFitter):
    _fitted_parameter_names = ["rate_"]  # noqa: RUF012

    def _cumulative_hazard(self, params, times, covariates):
        return times * anp.exp(anp.dot(covariates["rate_"], params["rate_"]))


def lifelines_fitter(design):
    """Fits a design as censored exponential times: y failures in T years are y waits of T / y."""
    weights = np.where(design.counts > 0, design.counts, 1)
    times = {"time": np.exp(design.offset) / weights, "failed": design.counts > 0, "weight": weights}

    def fit(columns, _start=None):
        names = [f"x{column:03}" for column in columns[1:]]
        centres = design.matrix[:, columns[1:]].mean(axis=0)
        frame = pd.DataFrame(design.matrix[:, columns[1:]] - centres, columns=names).assign(**times)
        model = _Exponential()
        model._scipy_fit_options = {"ftol": 1e-16, "maxiter": 1000}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model.fit(frame, "time", "failed", {"rate_": " + ".join(["1", *names])}, weights_col="weight")
        uncentre = np.eye(len(columns))
        uncentre[0, 1:] = -centres
        covariance = uncentre @ model.variance_matrix_.to_numpy() @ uncentre.T
        return Fit(uncentre @ model.params_.to_numpy(), covariance, model.log_likelihood_, True)

    return fit
