import datetime as dt

import numpy as np
import polars as pl
import pytest
from sklearn.linear_model import PoissonRegressor

from analytics.common import NotEnoughDataError
from analytics.failure_rates import Hazard, branch_exposure, branch_rates, fit_failure_model
from analytics.failure_rates.design import build_design
from analytics.failure_rates.frailty import possible_variances
from tests.analytics.fleets import TRUE, fleet, lifelines_fitter


def terms_of(model):
    return model.terms.rows_by_key("term", named=True, unique=True)


@pytest.mark.parametrize("shape", [np.inf, 2.0])
def test_the_fit_does_not_depend_on_the_blocks_in_which_its_rows_are_summed(monkeypatch, shape):
    fits = []
    for rows in (7, 10**9):
        for module in ("poisson", "failure_rates.design"):
            monkeypatch.setattr(f"analytics.{module}.BLOCK_ROWS", rows)
        design = build_design(*fleet(0)[:2])
        fits.append(design.fit(list(range(len(design.terms))), shape=shape))
    assert fits[0].coefficients == pytest.approx(fits[1].coefficients, abs=1e-9)
    assert fits[0].covariance == pytest.approx(fits[1].covariance, abs=1e-9)


def test_the_fit_agrees_with_scikit_learn_and_lifelines():
    design = build_design(*fleet(0)[:2])
    columns = list(range(len(design.terms)))
    ours, years = design.fit(columns), np.exp(design.offset)

    theirs = PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)
    theirs.fit(design.matrix[:, 1:], design.counts / years, sample_weight=years)
    assert ours.coefficients == pytest.approx([theirs.intercept_, *theirs.coef_], abs=1e-7)

    survival = lifelines_fitter(design)(columns)
    assert ours.coefficients == pytest.approx(survival.coefficients, abs=5e-5)  # its search stops there
    assert np.diag(ours.covariance) == pytest.approx(np.diag(survival.covariance), rel=1e-4)


@pytest.mark.slow
def test_intervals_hold_the_truth_as_often_as_they_should():
    hits, branch_hits = [], []
    for seed in range(100):
        covariates, exposure, rates = fleet(seed, size=1200)
        model = fit_failure_model(covariates, exposure)
        terms = terms_of(model)
        hits += [
            terms[name]["ratio_lower"] < np.exp(true) < terms[name]["ratio_upper"]
            for name, true in TRUE.items()
        ]
        errors = (model.predictions["log_rate"] - np.log(rates)) / model.predictions[
            "log_rate_variance"
        ].sqrt()
        branch_hits.append((errors.abs() < 1.96).mean())
    assert 0.92 < np.mean(hits) < 0.98
    assert 0.91 < np.mean(branch_hits) < 0.98


def test_expected_failures_sum_to_the_observed():
    covariates, exposure, _ = fleet(1)
    model = fit_failure_model(covariates, exposure)
    years = 4.75 + 0.25 * terms_of(model)["heat_wave"]["rate_ratio"]
    assert model.predictions["log_rate"].exp().sum() * years == pytest.approx(exposure["failures"].sum())


def test_constant_and_collinear_columns_are_dropped_by_name():
    covariates, exposure, _ = fleet(2)
    model = fit_failure_model(
        covariates.with_columns(volts=20, age_months=12 * pl.col("age_years")), exposure
    )
    assert dict(model.exclusions.rows()).items() >= {"volts": "constant", "age_months": "collinear"}.items()


def test_a_category_that_never_failed_gets_a_low_rate_and_not_zero():
    covariates, exposure, _ = fleet(3)
    clay = covariates.filter(soil="clay")["branch_id"].implode()
    spared = exposure.with_columns(pl.col("failures") * ~pl.col("branch_id").is_in(clay))
    term = terms_of(fit_failure_model(covariates, spared))["soil=clay"]
    assert 0 < term["ratio_lower"] < term["rate_ratio"] < term["ratio_upper"] < 0.2


def test_an_empty_number_gets_an_indicator():
    covariates, exposure, _ = fleet(4, size=4000)
    undated = covariates.with_columns(age_years=pl.when(pl.col("age_years") < 45).then("age_years"))
    assert terms_of(fit_failure_model(undated, exposure))["age_years_unknown"]["ratio_lower"] > 1


def test_failures_of_neighbours_cannot_leak_a_branchs_own_back_in():
    covariates, exposure, _ = fleet(5)
    own = exposure.group_by("branch_id").agg(pl.col("failures").sum()).sort("branch_id")["failures"]
    leaky = covariates.with_columns(nearby=own.sum() - own)
    model = fit_failure_model(leaky, exposure, non_negative=["nearby"])
    assert dict(model.exclusions.rows())["nearby"] == "wrong_sign"


def test_three_failures_give_no_model():
    covariates, exposure, _ = fleet(6)
    with pytest.raises(NotEnoughDataError, match="Only 3 "):
        fit_failure_model(covariates, exposure.with_columns(failures=(pl.int_range(pl.len()) < 3).cast(int)))


def test_exposure_starts_at_installation_and_skips_gaps():
    def day(number):
        return dt.date(2024, 7, number)

    exposure = branch_exposure(
        pl.DataFrame({"branch_id": ["new", "old"], "installed_on": [day(3), None]}),
        pl.DataFrame({"day": [day(1), day(2), day(3), day(9)], "is_heat_wave": [True, None, False, False]}),
        pl.DataFrame(
            {"branch_id": ["new", "new", "old", "old"], "day": map(day, [1, 3, 1, 5]), "failures": 1}
        ),
    )
    assert exposure.with_columns((pl.col("years") * 365.25).round()).rows() == [
        ("new", "normal", 2, 1),
        ("old", "heat_wave", 1, 1),
        ("old", "normal", 2, 0),
        ("old", "weather_unknown", 1, 0),
    ]


@pytest.mark.parametrize(("all_days", "fitted_normal"), [(False, 0.4), (True, 0.2)])
def test_a_rate_is_given_else_fitted_else_the_default(all_days, fitted_normal):
    rates = branch_rates(
        pl.DataFrame(
            {
                "branch_id": ["a", "b", "c", "d"],
                "length_km": [1, 1, 2, None],
                "failure_rate_per_year": [0.5, None, None, None],
            }
        ),
        pl.DataFrame(
            {
                "branch_id": ["a", "b"],
                "log_rate": np.log(0.4),
                "log_rate_variance": 0.01,
                "heat_covariance": 0.0,
                "frailty_variance": 0.0,
            }
        ),
        hazard=Hazard(days_per_year=36.525, rate_multiplier=11),
        fitted_on_all_days=all_days,
        default_rate_per_km_year=0.1,
    )
    assert rates["rate_source"].to_list() == ["given", "fitted", "default", "none"]
    normal = np.array([0.5, fitted_normal, 0.2, np.nan])
    for name, factor in {"normal_rate": 1, "failure_rate": 2, "heat_wave_rate": 11}.items():
        assert rates[f"{name}_per_year"].to_numpy() == pytest.approx(factor * normal, nan_ok=True)
    assert rates["rate_upper_per_year"][:2].to_list() == pytest.approx(
        [1, 2 * fitted_normal * np.exp(0.196)], 1e-4
    )


def test_a_short_log_leaves_room_for_a_frailty_and_a_long_one_without_any_does_not():
    rng = np.random.default_rng(0)
    short, long = (np.full(500, each) for each in (0.05, 20.0))
    assert 0.1 < possible_variances(rng.poisson(short).astype(float), short).mean() < 0.6
    assert possible_variances(rng.poisson(long).astype(float), long).max() < 0.01
