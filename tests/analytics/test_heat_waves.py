import datetime as dt

import numpy as np
import polars as pl
import pytest
from sklearn.linear_model import LogisticRegression

from analytics.common import NotEnoughDataError
from analytics.heat_waves import system_multiplier
from analytics.heat_waves.elastic_net import PENALTIES, fit_many
from analytics.heat_waves.percentile_rule import flag_by_rule
from tests.analytics.summers import found_in, summers

YEAR = pl.col("day").dt.year()


@pytest.fixture(scope="module")
def usual():
    return found_in(summers(0))


def score(found, metric):
    return found.scores.filter(is_chosen=True, metric=metric)["value"].item()


@pytest.mark.slow
def test_the_batched_solver_agrees_with_saga():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(120, 8)) + rng.normal(size=(120, 1))
    labels = features[:, 0] + rng.normal(size=120) > 2
    for (inverse, ratio), ours in zip(PENALTIES, fit_many(features, labels[:, None], 20)[0], strict=True):
        theirs = LogisticRegression(C=20 * inverse, l1_ratio=ratio, solver="saga", tol=1e-8, max_iter=20_000)
        theirs.fit(features, labels, sample_weight=np.where(labels, 1, 1 / 20))
        assert ours[1:] == pytest.approx(theirs.coef_[0], abs=0.01)


@pytest.mark.slow
def test_the_true_days_are_learned(usual):
    days = usual.days.join(summers(0), on="day")
    assert (days["is_heat_wave"] == days["is_hot"]).mean() > 0.98
    assert usual.days_per_year == pytest.approx(10, abs=1)
    assert usual.why_rule is None
    assert score(usual, "balanced_accuracy") > 0.85


def with_failures_in_2021(failures):
    return found_in(
        summers(0).with_columns(failures=pl.when(YEAR == 2021).then(failures).otherwise("failures"))
    )


@pytest.mark.slow
def test_temperature_alone_is_used_where_the_learned_models_lose_to_it():
    found = with_failures_in_2021(pl.col("failures").reverse() * 2)
    aucs = found.scores.filter(metric="auc")
    assert aucs.filter("is_chosen")["value"].item() > aucs.filter(model="nested_choice")["value"].item() + 0.1
    assert {found.model, *found.periods["model"].drop_nulls()} == {"temperature_baseline"}


@pytest.mark.slow
def test_a_seasons_own_failures_do_not_touch_a_learned_models_probabilities(usual):
    changed = with_failures_in_2021(2 * pl.col("failures") + 1)
    assert changed.why_rule is None and changed.model != "temperature_baseline"
    before, after = (
        each.periods.select("season", "probability", "failure_threshold") for each in (usual, changed)
    )
    assert after.filter(season=2021).equals(before.filter(season=2021))
    assert changed.days.filter(YEAR == 2021).equals(usual.days.filter(YEAR == 2021))
    assert not after.filter(season=2022).equals(before.filter(season=2022))


@pytest.mark.slow
def test_a_forecast_gets_a_probability_that_never_falls_with_the_heat():
    def forecast(degrees):
        is_future = pl.col("day") > dt.date(2023, 7, 15)
        days = summers(1).with_columns(
            pl.when(~is_future).then("failures"), pl.col("temperature") + degrees * is_future
        )
        return found_in(days).periods.filter(pl.col("failures").is_null())["probability"]

    mild, hot = forecast(0), forecast(8)
    assert mild.count() == 15
    assert (hot >= mild).all()
    assert hot.mean() > mild.mean() + 0.3


@pytest.mark.slow
def test_load_stands_in_for_a_missing_thermometer():
    found = found_in(summers(2).with_columns(load=20 * pl.col("temperature"), temperature=pl.col("load")))
    assert set(found.features["series"]) == {"load"}
    assert score(found, "auc") > 0.9


@pytest.mark.slow
def test_a_month_without_readings_is_left_unjudged():
    is_lost = (YEAR == 2021) & (pl.col("day").dt.month() == 6)
    found = found_in(summers(0).with_columns(pl.when(~is_lost).then("temperature")))
    assert found.periods["is_heat_wave"].null_count() == found.periods["probability"].null_count() == 10
    assert found.periods["probability"].drop_nulls().is_between(0, 1).all()


@pytest.mark.parametrize(
    ("days", "reason"),
    [
        (summers(3, years=1), "needs 2 seasons"),
        (summers(3, rate=0), "the log has 0"),
        (
            summers(3, rate=0).with_columns(failures=9 * pl.int_range(pl.len()).is_in([20, 120, 220])),
            "the log has 3",
        ),
        (summers(3).with_columns(failures=pl.lit(None, pl.Int64)), "covers no window"),
        (
            summers(3, years=8).with_columns(pl.col("failures").gather(np.roll(np.arange(720), 20))),
            "no clear excess",
        ),
    ],
    ids=["one summer", "no failures", "three events", "no log", "shuffled"],
)
@pytest.mark.slow
def test_without_enough_to_learn_from_the_rule_serves_and_says_why(days, reason):
    found = found_in(days)
    assert found.model == "percentile_rule"
    assert reason in found.why_rule
    assert found.days.join(days, on="day").filter("is_heat_wave")["is_hot"].all()


def test_a_month_that_was_never_measured_is_named():
    with pytest.raises(NotEnoughDataError, match="August"):
        found_in(summers(0, years=1).with_columns(pl.when(pl.col("day").dt.month() < 8).then("temperature")))


def two_months(hot_days, missing=()):
    """June and July at 20 degrees, but for some days of June."""
    days = pl.date_range(dt.date(2024, 6, 1), dt.date(2024, 7, 31), eager=True).to_frame("day")
    number = pl.int_range(1, pl.len() + 1)
    return days.with_columns(temperature_c=20.0 + 10 * number.is_in(hot_days)).filter(~number.is_in(missing))


def test_by_the_rule_three_hot_days_in_a_row_are_a_heat_wave_and_two_are_not():
    days, _ = flag_by_rule(two_months([3, 4, 10, 11, 12]))
    assert days.filter("is_heat_wave")["day"].dt.day().to_list() == [10, 11, 12]


def test_a_missing_day_ends_a_run():
    with pytest.raises(NotEnoughDataError, match="No 3 days in a row"):
        flag_by_rule(two_months([10, 11, 13], missing=[12]))


def test_bunched_failures_widen_the_multipliers_interval():
    is_hot = np.arange(100) < 10
    even = system_multiplier(np.where(is_hot, 6.0, 2.0), is_hot)
    bunched = system_multiplier(np.where(is_hot, 60.0, 20.0) * (np.arange(100) % 10 == 0), is_hot)
    assert even.value == bunched.value == 3
    assert bunched.lower < even.lower < 3 < even.upper < bunched.upper
