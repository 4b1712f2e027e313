"""The maintenance analysis on the small demo, whose true effects are known."""

import numpy as np
import polars as pl
import pytest
from statsmodels.tsa.seasonal import seasonal_decompose

from tests.support import sql, truth_of


def true_saifi(folder, amounts):
    """Over the planned months under the demo's own model, if the spend plan's column `amounts` is spent."""
    spend = sql(
        folder,
        f"select feeder_id, action, month, {amounts} as amount from marts.spend_plan "
        "union all select feeder_id, action, month, amount from marts.monthly_spend order by month",
    ).partition_by("feeder_id", "action", as_dict=True)
    hit = sql(folder, "select feeder_id, cause, avg(customers) from raw.failures group by all")
    customers, total = hit.rows_by_key(["feeder_id", "cause"], unique=True), 0
    for pair in truth_of(folder)["spend_effects"]:
        relief = sum(
            np.convolve(spend[pair["feeder_id"], action]["amount"], lags)[:-2][-12:]
            for action, lags in pair["effect_per_amount"].items()
        )
        outages = (
            pair["outages_per_month_without_spend"] * np.array(pair["seasonal_factors"]) * np.exp(-relief)
        )
        total += outages.sum() * customers[pair["feeder_id"], pair["cause"]][0]
    return total / sql(folder, "select customers from marts.run_summary").item()


def effects_inside_their_intervals(folder):
    true = pl.DataFrame(
        {
            "feeder_id": pair["feeder_id"],
            "cause": pair["cause"],
            "action": action,
            "lag_months": lag,
            "true": effect,
        }
        for pair in truth_of(folder)["spend_effects"]
        for action, lags in pair["effect_per_amount"].items()
        for lag, effect in enumerate(lags)
    )
    both = sql(folder, "from marts.spend_effects").join(true, on=true.columns[:-1]).filter(pl.col("true") > 0)
    return both["true"].is_between(both["effect_lower"], both["effect_upper"])


def scores(folder, metric):
    query = (
        f"select model, value from marts.model_scores where analysis = 'maintenance' and metric = '{metric}'"
    )
    return dict(sql(folder, query).rows())


def test_the_seasonal_factors_are_those_of_statsmodels(demo):
    series = sql(
        demo, "from marts.monthly_interruptions where cause in ('vegetation', 'lightning') order by month"
    )
    pairs = [rows for rows in series.partition_by("feeder_id", "cause") if rows["interruptions"].min() > 0]
    assert pairs
    for rows in pairs:
        theirs = seasonal_decompose(rows["interruptions"].to_numpy(), "multiplicative", period=12).seasonal
        assert rows["seasonal_factor"].to_numpy() == pytest.approx(theirs, abs=1e-7)


def test_out_of_sample_the_regression_beats_both_baselines(demo):
    errors = scores(demo, "mean_absolute_error")
    assert errors["convex"] < min(errors["seasonal_mean"], errors["evolution_strategy"])
    assert scores(demo, "predicted_over_observed_of_all")["convex"] == pytest.approx(1, abs=0.1)
    assert effects_inside_their_intervals(demo).mean() > 0.85


def test_under_the_true_model_the_plan_beats_last_years_allocation_of_the_same_money(demo):
    planned, last_year = sql(demo, "select sum(amount), sum(last_year_amount) from marts.spend_plan").row(0)
    assert planned <= last_year + 0.01
    assert true_saifi(demo, "amount") < true_saifi(demo, "last_year_amount")
