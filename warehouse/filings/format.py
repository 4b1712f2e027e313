"""What a filing holds. Users keep these for years, so a column is never renamed or taken away."""

import datetime as dt
import json
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from pydantic import BaseModel

FORMAT = 2
MANIFEST, TEMPLATE = "manifest.json", "work_progress.xlsx"
_TYPES: dict[str, pl.DataType] = {
    "text": pl.String(),
    "number": pl.Float64(),
    "whole": pl.Int64(),
    "flag": pl.Boolean(),
    "date": pl.Date(),
    "numbers": pl.List(pl.Float64),
}


def columns(**names_by_type: str) -> pl.Schema:
    """A schema from the names of each type, which are separated by spaces."""
    return pl.Schema({name: _TYPES[kind] for kind, names in names_by_type.items() for name in names.split()})


_WORK = {
    **columns(text="work_id programme kind", whole="calendar_year", number="cost benefit"),
    **columns(text="branch_ids node_id from_node to_node option feeder_id section_id description"),
    **columns(number="length_km caught_share tie_rate_per_year", flag="is_remote is_required"),
}
PROGRESS = columns(text="status note", date="completed_on", number="actual_cost")
OLD_RATES = (
    "failure_rate_per_year rate_lower_per_year rate_upper_per_year normal_rate_per_year "
    "heat_wave_rate_per_year new_rate_per_year"
)
FILES = {
    "works.csv": pl.Schema(_WORK),
    "earlier_works.csv": pl.Schema({**_WORK, **PROGRESS, **columns(text="filing", flag="is_in_gis")}),
    "work_branches.csv": columns(
        text="work_id branch_id", number=f"length_km {OLD_RATES}", date="rated_on laid_on"
    ),
    "budgets.csv": columns(text="programme", whole="calendar_year", number="budget"),
    "sections.csv": columns(
        text="section_id", whole="customers", number="rate_per_year rate_after_per_year", flag="is_eligible"
    ),
    "assumptions.csv": columns(text="setting", number="value") | columns(text="source citation"),
    "changes.csv": columns(
        text="work_id change", whole="year_before year_after", number="cost_before cost_after"
    ),
    "spend.csv": columns(text="work_id programme", whole="calendar_year", number="spent"),
    "basis/nodes.parquet": columns(
        text="node_id kind",
        whole="customers",
        number="average_load_kw peak_load_kw voltage_kv voltage_pu failure_rate_per_year repair_hours "
        "value_of_lost_load_per_kwh",
    ),
    "basis/branches.parquet": columns(
        text="branch_id input_branch_id from_node to_node section_id built_as",
        whole="phases",
        flag="normally_open overhead is_buried",
        date="laid_on",
        number="length_km repair_hours capacity_kw ampacity_a resistance_ohm reactance_ohm conductor_limit_c "
        "failure_rate_per_year new_rate_per_year",
        numbers="ageing new_ageing",
    ),
    "basis/devices.parquet": columns(text="branch_id node_id kind", flag="remote"),
    "basis/load_levels.parquet": columns(
        number="share_of_failures over_peak over_average", flag="is_heat_wave"
    ),
    "basis/heat.parquet": columns(
        number="days_per_year rate_multiplier", numbers="observed_days more_days_by_year"
    ),
    "basis/hazard_rates.parquet": columns(
        text="hazard branch_id node_id",
        number="rate_per_year new_rate_per_year hardened_rate_per_year repair_hours covered_factor "
        "tie_rate_per_km "
        "cable_repair_hours unplaced_interruptions unplaced_hours unplaced_momentary "
        "unplaced_momentary_hours unplaced_repairs",
    ),
    "basis/hazard_events.parquet": columns(
        text="hazard event_id branch_id node_id",
        number="per_year outage_hours covered_factor probability hardened_probability stranded_shift",
    ),
    "basis/hardened.parquet": columns(text="kind branch_id node_id"),
}
"""The tables, by their files. Those in `basis` are what the plan's risk was worked out from."""
_NOT_IN_FORMAT_1 = (
    "spend.csv",
    "basis/hazard_rates.parquet",
    "basis/hazard_events.parquet",
    "basis/hardened.parquet",
)
_METHODS_OF_FORMAT_1: dict[str, dict[str, object]] = {
    "investment": {"renew_devices": False, "most_in_series": 0},
    "capacity": {"limit_every_tie": False},
    "plan": {"span_two_years": False, "load_growth_pct": 0},
    "restoration": {"remote_success_pct": 100},
}
"""For settings added after format 1, the values that reproduce the methods of the release that wrote it."""


def table_name(file: str) -> str:
    return file.rpartition("/")[2].partition(".")[0]


SCHEMAS = {table_name(file): pl.Schema(schema) for file, schema in FILES.items()}


class Manifest(BaseModel):
    """What a filing came from, and the SHA-256 of each of its files."""

    format: int = FORMAT
    number: int
    """Its place among the project's filings, from 1."""
    supersedes: str | None
    filed_at: dt.datetime
    version: str
    run_id: str
    as_of: dt.date
    first_year: int
    start_year: int
    """The first year that was still open, and from which the benefits are discounted."""
    risk_per_year: float
    settings: str
    """Every setting, as JSON. Format 1 has only those that the user stated."""
    settings_sha256: str
    input_sha256: dict[str, str]
    files: dict[str, str] = {}
    template_sha256: str = ""

    @property
    def table_files(self) -> list[str]:
        return [file for file in FILES if self.format > 1 or file not in _NOT_IN_FORMAT_1]

    @property
    def settings_in_force(self) -> str:
        """The settings that valued the plan, as JSON, so that no later default changes what it promised."""
        settings = json.loads(self.settings)
        settings.pop("inputs", None)
        if self.format == 1:
            defaults = json.loads(Path(__file__).with_name("defaults_of_format_1.json").read_bytes())
            for key, value in defaults.items():
                if isinstance(value, dict):
                    settings[key] = {**value, **_METHODS_OF_FORMAT_1.get(key, {}), **settings.get(key, {})}
                settings.setdefault(key, value)
            if settings["sections"]["rate_basis"] == "upper":
                settings["sections"]["rate_basis"] = "each_upper"
        return json.dumps(settings)


@dataclass(frozen=True)
class Filing:
    name: str
    manifest: Manifest
    tables: dict[str, pl.DataFrame]
    """By their names in `SCHEMAS`."""
