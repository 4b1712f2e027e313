"""A synthetic city on its true rates, heat waves and effects of spend."""

import datetime as dt
from dataclasses import replace

import numpy as np
import polars as pl

from analytics.hazards.outlook import Outlook
from tests.support import sql, truth_of
from warehouse.demo import truth


def heat_factor(folder):
    """The true rates of an average year over those outside heat waves."""
    facts = truth_of(folder)
    return 1 + (facts["heat_wave_multiplier"] - 1) * facts["heat_wave_days_per_year"] / 365.25


def true_rates(folder):
    """The branches' results, with each one's true_rate in an average year. An unknown age is the median."""
    facts = truth_of(folder)
    branches = sql(
        folder,
        "select branch_risk.*, coalesce(age_years, median(age_years) over ()) as age_years "
        "from marts.branch_risk join marts.branch_covariates using (branch_id) order by branch_id",
    )
    return branches.with_columns(
        true_rate=heat_factor(folder) * pl.col("branch_id").replace_strict(facts["normal_rate_per_year"])
    )


def true_model(model, folder):
    facts = truth_of(folder)
    hot = set(facts["heat_wave_days"])
    calendar = replace(
        model.calendar,
        days_per_year=facts["heat_wave_days_per_year"],
        rate_multiplier=facts["heat_wave_multiplier"],
        observed=[str(truth.START + dt.timedelta(days=day)) in hot for day in range(truth.DAYS)],
    )
    rates, new_rates = (
        calendar.average_over_normal * np.array([facts[key][name] for name in model.branch_of])
        for key in ("normal_rate_per_year", "new_normal_rate_per_year")
    )
    years = np.arange(len(model.outlook.more_heat_wave_days))
    ageing = np.tile(np.exp(facts["coefficients"]["age_years"] * years), (len(rates), 1))
    return replace(
        model,
        system=replace(model.system, rates=np.append(model.system.rates[: model.vertex_count], rates)),
        new_rates=new_rates,
        tie_rate_per_km=new_rates.sum() / model.system.network.branches["length_km"].sum(),
        calendar=calendar,
        outlook=Outlook(ageing, ageing, model.outlook.more_heat_wave_days),
    )


def true_saifi_each_year(folder, plan):
    """That of the causes which answer to spend, if the plan's twelve months are repeated year after year.

    So December's spend is credited with what it does for January.
    """
    amounts = plan.sort("month").partition_by("feeder_id", "action", as_dict=True)
    hit = sql(folder, "select feeder_id, cause, avg(customers) from raw.failures group by all")
    customers, total = hit.rows_by_key(["feeder_id", "cause"], unique=True), 0
    for pair in truth_of(folder)["spend_effects"]:
        relief = sum(
            effect * np.roll(amounts[pair["feeder_id"], action]["amount"], lag)
            for action, lags in pair["effect_per_amount"].items()
            for lag, effect in enumerate(lags)
        )
        outages = pair["outages_per_month_without_spend"] * np.exp(-relief) @ pair["seasonal_factors"]
        total += outages * customers[pair["feeder_id"], pair["cause"]][0]
    return total / sql(folder, "select customers from marts.run_summary").item()
