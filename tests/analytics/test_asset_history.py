"""The failure model on a past that changes: pieces of exposure, ageing, repair joints and few terms."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize
from scipy.stats import nbinom

from analytics.failure_rates import backtest, fit_failure_model
from analytics.failure_rates.ageing import age_term_changes, failure_curve, fitted_ageing, health_score
from analytics.failure_rates.design import build_design
from analytics.failure_rates.exposure import split_exposure
from analytics.failure_rates.factors import fitted_factors
from analytics.failure_rates.selection import fit_jointly
from tests.analytics.fleets import TRUE, fleet
from tests.analytics.test_validation import DAYS, logged

FIRST, LAST = DAYS["day"][0], DAYS["day"][-1]


def fitted(periods, failures, **options):
    today = periods.filter(last_day=LAST).drop("first_day", "last_day", "is_former")
    pieces = split_exposure(periods, DAYS, failures, LAST)
    return fit_failure_model(today, pieces.exposure, past=pieces.covariates, **options)


def whole_log(covariates):
    return covariates.with_columns(first_day=FIRST, last_day=LAST, is_former=False)


def test_the_pieces_hold_each_observed_day_and_each_failure_once():
    rng = np.random.default_rng(0)
    days = DAYS.sample(fraction=0.8, seed=0).with_columns(is_heat_wave=pl.col("day").dt.month() == 7)
    cuts = sorted(DAYS["day"].sample(6, seed=1))
    periods = pl.DataFrame(
        {
            "branch_id": "a",
            "first_day": cuts[::2],
            "last_day": cuts[1::2],
            "is_former": False,
            "age_years": 30.0,
        }
    )
    failures = DAYS.select("day", branch_id=pl.lit("a"), failures=rng.poisson(0.1, DAYS.height))
    pieces = split_exposure(periods, days, failures, LAST)
    inside = days.join(periods, how="cross").filter(pl.col("day").is_between("first_day", "last_day"))
    assert pieces.exposure["years"].sum() * 365.25 == pytest.approx(inside.height)
    assert pieces.exposure["failures"].sum() == failures.join(inside, on="day")["failures"].sum()
    mean_age = 30 - (LAST - inside["day"]).dt.total_days().mean() / 365.25 - 0.5
    ages = pieces.covariates["age_years"].gather(pieces.exposure["piece"])
    assert np.average(ages, weights=pieces.exposure["years"]) == pytest.approx(mean_age)
    assert pieces.exposure.group_by("piece").agg(pl.col("years").sum())["years"].max() < 1.003


def test_the_joint_fit_is_the_negative_binomials():
    covariates, exposure, _ = fleet(0, frailty=1.5)
    design = build_design(covariates, exposure.filter(weather="normal"))
    ours = fit_jointly(design, list(range(len(design.terms))))

    def loss(point):
        mean, shape = np.exp(design.offset + design.matrix @ point[1:]), np.exp(point[0])
        return -nbinom.logpmf(design.counts, shape, shape / (shape + mean)).sum()

    theirs = minimize(loss, np.zeros(1 + len(design.terms))).x
    assert [np.log(ours.shape), *ours.fit.coefficients] == pytest.approx(theirs, abs=2e-3)


@pytest.mark.slow
def test_on_an_ageing_fleet_the_rate_is_next_years_even_where_the_age_is_unknown():
    ratios = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        ages = rng.uniform(12, 60, 800)
        at_end = 0.02 * np.exp(0.05 * ages)
        rows = np.repeat(np.arange(800), rng.poisson(at_end * -np.expm1(-0.5) / 0.05))
        years = np.log1p(rng.uniform(size=len(rows)) * np.expm1(0.5)) / 0.05
        covariates = pl.DataFrame({"branch_id": [f"{n:03}" for n in range(800)], "age_years": ages})
        failures = covariates[rows].select(
            "branch_id", day=DAYS["day"].gather((years * 365.2).astype(int)), failures=1
        )
        undated = covariates.with_columns(age_years=pl.when(pl.int_range(pl.len()) >= 300).then("age_years"))
        rates = fitted(whole_log(undated), failures).predictions["log_rate"].exp().to_numpy()
        ratios.append(
            [rates[part].sum() / (at_end[part].sum() * np.exp(0.025)) for part in np.s_[:300, 300:]]
        )
    assert np.mean(ratios, axis=0) == pytest.approx([1, 1], abs=0.04)


def with_repair_joints(seed):
    """Branches that differ for no visible reason. Each repair adds two joints, which do no harm."""
    rng = np.random.default_rng(seed)
    periods, failures = [], []
    for number, rate in enumerate(0.1 * rng.gamma(1, 1, 600)):
        days = np.unique(rng.integers(DAYS.height - 1, size=rng.poisson(10 * rate))).tolist()
        first_joints = int(rng.poisson(2))
        for count, (first, last) in enumerate(
            zip([0, *(day + 1 for day in days)], [*days, DAYS.height - 1], strict=True)
        ):
            dates = (FIRST + dt.timedelta(day) for day in (first, last))
            periods.append((f"{number:03}", *dates, False, first_joints + 2 * count))
        failures += [(f"{number:03}", FIRST + dt.timedelta(day), 1) for day in days]
    return (
        pl.DataFrame(periods, ["branch_id", "first_day", "last_day", "is_former", "joints"], orient="row"),
        pl.DataFrame(failures, ["branch_id", "day", "failures"], orient="row"),
    )


@pytest.mark.slow
def test_the_repair_joints_of_weak_branches_do_not_get_the_blame():
    models = [fitted(*with_repair_joints(seed)) for seed in range(20)]
    assert sum("joints" in model.terms["term"] for model in models) <= 2
    assert np.median([model.frailty_shape for model in models]) == pytest.approx(1, rel=0.2)


def test_the_failures_of_former_cable_inform_the_model_but_not_the_new_cables_record():
    periods, failures = with_repair_joints(0)
    renewed = periods.with_columns(is_former=(pl.col("last_day") < LAST) & (pl.col("branch_id") < "100"))
    model = fitted(renewed, failures)
    assert model.records.filter(pl.col("branch_id") < "100")["failures"].sum() == 0
    assert model.terms["rate_ratio"][0] == pytest.approx(
        fitted(periods, failures).terms["rate_ratio"][0], rel=0.3
    )


@pytest.mark.slow
def test_bic_keeps_the_true_terms_and_far_less_noise_than_aic():
    noisy = {"bic": 0, "aic": 0}
    for seed in range(20):
        covariates, exposure, _ = fleet(seed, frailty=1.5)
        noise = np.random.default_rng([seed, 2]).normal(size=(20, covariates.height))
        covariates = covariates.with_columns(
            pl.Series(f"x{number}", each) for number, each in enumerate(noise)
        )
        for selection in noisy:
            terms = set(fit_failure_model(covariates, exposure, selection=selection).terms["covariate"])
            noisy[selection] += sum(name.startswith("x") for name in terms) / 20
            assert terms >= {name.partition("=")[0] for name in TRUE}
    assert noisy["bic"] < 0.5 and noisy["aic"] > 3


@pytest.mark.parametrize("jump", [1, 5])
@pytest.mark.slow
def test_trees_are_used_only_where_they_win_and_their_rates_are_still_a_product(jump):
    covariates, branches, days, failures = logged(0, size=3000)
    in_band = covariates.filter(pl.col("noise").abs() < 0.5)
    more = [
        logged(seed, size=3000, like=0)[3].join(in_band, on="branch_id", how="semi")
        for seed in range(1, jump)
    ]
    failures = pl.concat([failures, *more])
    assert backtest(covariates, branches, days, failures).use_trees == (jump > 1)
    model = fitted(whole_log(covariates), failures, trees=True)
    products = fitted_factors(model.terms, covariates, model.predictions.join(model.records, on="branch_id"))
    products = products.group_by("branch_id").agg(pl.col("factor").product(), pl.len()).sort("branch_id")
    assert products["factor"].to_numpy() == pytest.approx(model.predictions["log_rate"].exp().to_numpy())
    assert products["len"].max() <= covariates.width + 1


def test_ageing_is_carried_ten_years_beyond_the_data_and_never_runs_backwards():
    terms = pl.DataFrame(
        {"kind": ["number"], "covariate": "age_years", "level": None, "reference_value": 30.0}
    )
    changes = age_term_changes(terms, np.array([20.0, 65, 90]), np.array([0.0, 10, 20]), oldest=60)
    ratios = fitted_ageing(terms.with_columns(coefficient=0.05), changes)
    assert np.log(ratios) == pytest.approx(0.05 * np.array([[0, 10, 20], [0, 5, 5], [0, 0, 0]]))
    assert (fitted_ageing(terms.with_columns(coefficient=-0.05), changes) == 1).all()


def test_ofgems_curve():
    health = health_score(np.array([50.0]), 80)
    assert (health.item(), 0.0024 * failure_curve(health).item()) == pytest.approx((2.2379, 0.0684), abs=5e-5)
    assert health_score(np.array([80.0, 100.0]), 80, 15) == pytest.approx(
        5.5 * 11 ** (10 / np.array([80, 100]))
    )
