"""A synthetic city on its true rates, heat waves and effects of spend."""

import datetime as dt
from dataclasses import replace

import numpy as np
import polars as pl

from analytics.hazards.outlook import Outlook
from analytics.outages.events import EVENT_COLUMNS
from analytics.risk.hazard_tables import RATE_COLUMNS, HazardTables, with_hazards
from analytics.risk.settling import stranded_shifts
from tests.support import sql, truth_of
from warehouse.demo import truth

HAZARDS = {"vegetation": "trees", "lightning": "lightning", "wind": "wind", "digging": "digging"}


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
    model = replace(
        model,
        system=replace(model.system, rates=np.append(model.system.rates[: model.vertex_count], rates)),
        new_rates=new_rates,
        tie_rate_per_km=new_rates.sum() / model.system.network.branches["length_km"].sum(),
        calendar=calendar,
        outlook=Outlook(ageing, ageing, model.outlook.more_heat_wave_days),
    )
    return _with_true_hazards(model, folder)


def _with_true_hazards(model, folder):
    """Floods, trenches and primaries are truly as the input says. The low-voltage side is left out."""
    causes, network = truth_of(folder)["causes"], model.system.network
    lines = network.branches.select("branch_id", "length_km", overhead=network.is_overhead)
    rates = []
    for cause, facts in causes.items():
        rate = pl.col("branch_id").replace_strict(facts["rate_per_year"], default=0, return_dtype=pl.Float64)
        in_cable = rate.filter(~pl.col("overhead"))
        rows = lines.select(
            "branch_id",
            hazard=pl.lit(HAZARDS[cause]),
            rate_per_year=rate,
            new_rate_per_year=rate,
            hardened_rate_per_year=pl.when("overhead").then(in_cable.mean()).otherwise(rate),
            tie_rate_per_km=in_cable.sum() / pl.col("length_km").filter(~pl.col("overhead")).sum(),
            repair_hours=facts["repair_hours"],
            covered_factor=facts["covered_factor"],
        )
        rates.append(rows)
    wind = causes["wind"]
    shares = pl.DataFrame(list(wind["share_of_feeder"].items()), ["branch_id", "share"], orient="row")
    storms = (
        pl.DataFrame(wind["storms"])
        .with_row_index("event_id")
        .join(shares, how="cross")
        .with_columns(
            hazard=pl.lit("wind"),
            covered_factor=wind["covered_factor"],
            probability=1 - (-pl.col("faults_per_feeder") * pl.col("share")).exp(),
            hardened_probability=0,
        )
    )
    tables = HazardTables.none()._replace(
        rates=_as(RATE_COLUMNS, *rates).fill_null(0).with_columns(cable_repair_hours=None),
        events=_as(EVENT_COLUMNS, storms),
    )
    of_storms = storms.select(pl.col("event_id").cast(str), "per_year", "outage_hours").unique()
    shifts = stranded_shifts(with_hazards(model, tables), 0).join(of_storms, "event_id")
    shifts = shifts.with_columns(probability=0, hardened_probability=0, covered_factor=wind["covered_factor"])
    given = sql(folder, "from derived.hazard_events where hazard in ('flood', 'trench', 'primary')")
    events = _as(EVENT_COLUMNS, storms, shifts, given).with_columns(pl.col("stranded_shift").fill_null(0))
    return with_hazards(model, tables._replace(events=events))


def _as(schema, *frames):
    return pl.concat([schema.to_frame(), *frames], how="diagonal_relaxed").select(schema.names()).cast(schema)


def true_saidi_by_hazard(model, folder):
    """`model` is from `true_model`. A low-voltage outage is the size of those that name nothing."""
    saidi = dict(model.today.hazards.select("hazard", "saidi_minutes").rows())
    sizes = sql(
        folder,
        "select cause, avg(customers * epoch(restored_at - started_at) / 60) from raw.failures "
        "where branch_id is null and device_id is null group by cause",
    )
    for cause, facts in truth_of(folder)["causes"].items():
        low = facts["low_voltage_faults_per_year"] * dict(sizes.rows()).get(cause, 0) / model.customers.sum()
        saidi[HAZARDS[cause]] = saidi.get(HAZARDS[cause], 0) + low
    return saidi


def true_saifi_each_year(folder, plan):
    """That of the causes which answer to spend, if the plan's twelve months are repeated year after year.

    So December's spend is credited with what it does for January.
    """
    amounts = plan.sort("month").partition_by("feeder_id", "action", as_dict=True)
    hit = sql(
        folder,
        "select feeder_id, cause, sum(customers) / count(distinct failure_id) from raw.failures group by all",
    )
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
