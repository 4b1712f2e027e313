"""The synthetic utility as a project folder."""

import datetime as dt
import json
import shutil

import numpy as np
import polars as pl

from warehouse.demo import truth
from warehouse.demo.assets import build_assets
from warehouse.demo.climate import draw_climate, draw_gusts, gale_forecast, load_table, weather_table
from warehouse.demo.country import lay_out_country
from warehouse.demo.delivery import FILING, PROGRESS_FILE
from warehouse.demo.events import draw_events
from warehouse.demo.hazards import draw_exposure, flood_maps, true_hazards, with_hazard_columns
from warehouse.demo.lives import live_through
from warehouse.demo.ratings import with_electrical_data
from warehouse.demo.town import lay_out_town
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.reading.files import exports_under

_MARK = "# A synthetic utility, written by `gridkeep demo`. Nothing in it is real."
_SETTINGS = """\
{mark}
name = "Demo utility"
synthetic = true
timezone = "{truth.TIMEZONE}"
seed = {seed}

[observation]
start = {truth.START}
end = {truth.END}

[heat_waves]
true_multiplier = {truth.HEAT_WAVE_MULTIPLIER}
days_by_year = {{ 2035 = 20, 2050 = 28 }}

[hazards.trees]
causes = ["vegetation"]
strikes = "overhead"

[hazards.lightning]
causes = ["lightning"]
strikes = "overhead"
covered_factor = 1

[hazards.wind]
causes = ["wind"]
strikes = "overhead"

{digging}[hazards.flood]
strikes = "stations"
outage_hours = 48
fragility = [[0, 0], [1, 1]]

[hazards.trench]
per_km_year = {truth.TRENCH_RATE_PER_KM}
outage_hours = 8

[plan]
budget_per_year = {plan_budget}

[inspections]
budget = {inspections}
per_month = {per_month}
only_with_cables = true

[maintenance]
causes = {{ {causes} }}

[monitoring]
horizons_years = [10]
budgets = {monitoring_budgets}

[[inputs.nodes]]
crs = "EPSG:4326"

[[inputs.hazard_maps]]
crs = "EPSG:4326"

[[inputs.branches]]
crs = "EPSG:4326"
covariates = ["construction"]
"""


_SCENARIOS = {
    "double-budget": "[investment]\nbudget_per_year = {double}\n",
    "few-crews": "[investment]\nproject_cost = 5000\n"
    "limits = {{ cable_km = {km}, remote_control = {stations} }}\n",
    "low-value": "[plan]\nvalue_of_lost_load_per_kwh = 5\n",
}
_DIGGING = """\
[hazards.digging]
causes = ["digging"]
strikes = "underground"

"""


def write_demo(project: Project, *, size: str = "small", scale: int = 1, seed: int = 0) -> None:
    """Write the exports, the settings and the truth. It replaces an earlier demo, and nothing else."""
    is_demo = project.settings.is_file() and project.settings.read_bytes().startswith(_MARK.encode())
    if not is_demo and (project.settings.exists() or any(exports_under(project.input))):
        raise UserError(f"{project.root} already holds a project that is not a demo. Choose a new folder.")
    if own := [each.name for each in project.filed.glob("[!.]*") if not is_demo or each.name != FILING]:
        raise UserError(
            f"{project.root} holds the filed plan {own[0]}. Choose a new folder, or move that away."
        )
    shutil.rmtree(project.filed, ignore_errors=True)
    (project.input / PROGRESS_FILE).unlink(missing_ok=True)

    layout, equipment, weather, events, sizing, hazards = np.random.default_rng(seed).spawn(6)
    kind = truth.SIZES[size]
    feeders = kind.feeders * scale
    town = (lay_out_country if kind.is_rural else lay_out_town)(feeders, layout)
    assets, climate, gusts_ms = (
        build_assets(town, kind, equipment),
        draw_climate(weather),
        draw_gusts(hazards),
    )
    average_mw = float(assets.tables["nodes"]["average_load_kw"].sum()) / 1000
    readings = [weather_table(climate, gusts_ms, weather), *[gale_forecast()] * kind.is_rural]
    series = {
        "weather": pl.concat(readings, how="diagonal"),
        "load": load_table(climate, average_mw, weather),
    }

    load_mw = series["load"]["load_mw"].to_numpy()
    assets = with_electrical_data(assets, float(np.quantile(load_mw, 0.999) / load_mw.mean()), sizing)
    exposure = draw_exposure(assets.tables["branches"], gusts_ms, kind, hazards)
    lives = live_through(assets, climate, events)
    drawn = draw_events(assets, lives, exposure, kind, events)
    exposed = with_hazard_columns(lives.tables, hazards) | {"hazard_maps": flood_maps(town)}

    causes = ", ".join(f"{cause} = {json.dumps(actions)}" for cause, actions in truth.CAUSES.items())
    project.settings.write_text(
        _SETTINGS.format(
            mark=_MARK,
            truth=truth,
            seed=seed,
            causes=causes,
            digging=_DIGGING * ("digging" in drawn.tables["failures"]["cause"]),
            plan_budget=kind.budget_per_feeder * feeders,
            inspections=feeders * 5 // 2,
            monitoring_budgets=[feeders * 5 * step for step in range(10)],
            per_month=max(feeders // 24, 8),
        ),
        encoding="utf-8",
    )
    project.scenarios.mkdir(exist_ok=True)
    for name, text in _SCENARIOS.items():
        text = text.format(
            double=kind.budget_per_feeder * feeders * 2, km=feeders / 100, stations=feeders // 10
        )
        (project.scenarios / f"{name}.toml").write_text(text, encoding="utf-8")
    for name, table in (lives.tables | exposed | drawn.tables | series).items():
        table.write_csv(project.input / f"{name}.csv", datetime_format="%Y-%m-%dT%H:%M:%S%:z")

    hot_days = [
        str(truth.START + dt.timedelta(days=day)) for day in np.flatnonzero(climate.is_heat_wave).tolist()
    ]
    outages = pl.DataFrame(drawn.true_spend_effects).select("feeder_id", "cause", outages="outages_per_year")
    cables = assets.tables["branches"].filter(~pl.col("overhead"))["branch_id"]
    facts = {
        "synthetic": True,
        "coefficients": {"heat_wave": np.log(truth.HEAT_WAVE_MULTIPLIER), **truth.COEFFICIENTS},
        "hidden_spread": truth.HIDDEN_SPREAD,
        "heat_wave_multiplier": truth.HEAT_WAVE_MULTIPLIER,
        "heat_wave_days_per_year": len(hot_days) * 365.25 / truth.DAYS,
        "heat_wave_days": hot_days,
        "spend_effects": drawn.true_spend_effects,
        "causes": true_hazards(exposure, outages, cables, kind),
    }
    for name in ("normal_rate_per_year", "new_normal_rate_per_year"):
        facts[name] = dict(lives.true_rates.select("branch_id", name).iter_rows())
    (project.root / "truth.json").write_text(json.dumps(facts, indent=1), encoding="utf-8")
