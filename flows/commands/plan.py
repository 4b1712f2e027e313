"""`gridkeep plan`: the works chosen again under other settings, beside the published ones.

It makes the refresh's own choice on the published warehouse, and runs its mart on that. So it gives what a
refresh would.
"""

import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch

import polars as pl
from duckdb import DuckDBPyConnection

from analytics.risk.hazard_tables import HazardTables
from flows import progress
from flows.analysis import Context, as_declared
from flows.compiling import compiled_models
from flows.helpers import helping
from flows.steps.hazards import fitted_hazards, stored_hazards
from flows.steps.risk import stored_study
from flows.steps.works import WORKS, choose
from warehouse.errors import UserError, nearest
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.settings.files import parse_toml, stored_settings
from warehouse.settings.overrides import changed_keys, overridden, parse_override
from warehouse.storage.database import open_published
from warehouse.storage.query import format_table, plain, write_csv

FREE_KEYS = (
    "investment.*",
    "outage_cost.*",
    "monitoring",
    "monitoring.*",
    "sections.*",
    "plan.budget_per_year",
    "plan.*_cost*",
    "plan.detour_factor",
    "plan.longest_tie_km",
    "plan.value_of_lost_load_per_kwh",
    "plan.outage_hours",
    "plan.discount_rate_pct",
    "plan.horizon_years",
    "plan.kw_per_customer",
    "plan.incentive_share_pct",
    "plan.must_do",
    "plan.never_do",
    "restoration.model",
    "restoration.*_minutes",
    "restoration.switching_hours",
    "restoration.provisional_hours",
)
"""The settings that nothing before the choice of works reads."""
_FITTED_ON = ("restoration.*", "plan.outage_hours", "investment.flood_proof_height_m")
"""Those of them with which the hazards are worked out again."""
_WORKS_SHOWN = 20
_PUBLISHED_CANDIDATES = re.compile(r'"\w+"\."derived"\."work_candidates"')


@dataclass(frozen=True)
class Choice:
    figures: dict[str, float | None]
    """cost and benefit; and cost_per_year and saidi_minutes, both after the works."""
    works: pl.DataFrame
    """As `marts.works`."""


def plan_again(project: Project, pairs: Sequence[str], scenario: str | None) -> tuple[Choice, Choice]:
    """The published choice, and that under the scenario's settings and then these `KEY=VALUE` pairs."""
    with open_published(project.warehouse) as db:
        stored = stored_settings(db)
        settings = _settings(project, stored, pairs, scenario)
        if reason := Context(db, stored).skipped.get("works"):
            raise UserError(f"The published run chose no works, so there are none to choose again. {reason}")
        _check_needs_no_refresh(db, stored, settings)
        return _published(db), _chosen_again(db, settings)


def _settings(project: Project, settings: Settings, pairs: Sequence[str], scenario: str | None) -> Settings:
    if scenario is not None:
        files = {path.stem: path for path in project.scenarios.glob("*.toml")}
        if scenario not in files:
            hint = (
                f"The nearest is {nearest(scenario, files)!r}." if files else "Put its settings in that file."
            )
            raise UserError(f"--scenario: there is no scenarios/{scenario}.toml in {project.root}. {hint}")
        content, text = parse_toml(files[scenario])
        settings = overridden(settings, content, project.label(files[scenario]), text)
    for pair in pairs:
        settings = overridden(settings, parse_override(pair), "--set")
    return settings


def _check_needs_no_refresh(db: DuckDBPyConnection, published: Settings, settings: Settings) -> None:
    changed = list(changed_keys(published, settings))
    bound = [key for key in changed if not any(fnmatch(key, pattern) for pattern in FREE_KEYS)]
    if db.sql("from derived.filed_states where kind = 'monitoring' and is_built").fetchall():
        bound += {"investment.device_life_years"}.intersection(changed)  # it says whether that still serves
    if bound:
        raise UserError(
            f"{', '.join(bound)}: that changes more than the choice of works, so it needs a refresh. "
            "Put it in gridkeep.toml, and run `gridkeep refresh`."
        )


def _published(db: DuckDBPyConnection) -> Choice:
    query = "from derived.works_summary, derived.risk_summary where stage = 'after_all'"
    return _choice(db.sql("from marts.works").pl(), db.sql(query).pl().row(0, named=True))


def _chosen_again(db: DuckDBPyConnection, settings: Settings) -> Choice:
    with progress.showing(WORKS.title), helping(WORKS.title, settings.operations.processes) as helpers:
        context = Context(db, settings, helpers=helpers)
        hazards, changed = stored_hazards(context), changed_keys(stored_settings(db), settings)
        is_stale = any(fnmatch(key, pattern) for key in changed for pattern in _FITTED_ON)
        if is_stale and (hazards.rates.height or hazards.events.height):
            fitted = fitted_hazards(context)
            hazards = HazardTables(fitted.rates, fitted.events, hazards.built)
        selection = choose(context, stored_study(context, hazards=hazards))
        figures = selection.risk_after_all.summary | {"benefit": selection.benefit}
    for value, message in context.findings.frame().select("value", "message").rows():
        progress.warn(f"{value}: {message}" if value else message)
    db.register(
        "chosen_again", as_declared("work_candidates", list(selection.rows(sorted(selection.chosen))))
    )
    [mart] = (node.query for node in compiled_models().nodes if node.name == "marts.works")
    query, count = _PUBLISHED_CANDIDATES.subn("chosen_again", mart)
    assert count, "the mart must read the new choice"
    return _choice(db.sql(query).pl(), figures)


def _choice(works: pl.DataFrame, figures: Mapping[str, float | None]) -> Choice:
    after = {name: figures[name] for name in ("benefit", "cost_per_year", "saidi_minutes")}
    return Choice({"cost": math.fsum(works["cost"]), **after}, works)


def describe(published: Choice, tried: Choice, form: str) -> str:
    """As a `table` of both choices, as `csv` of the new works, or as `json` of the new choice."""
    if form == "json":
        return json.dumps(
            plain(tried.figures | {"works": tried.works.to_dicts()}), indent=1, ensure_ascii=False
        )
    if form == "csv":
        write_csv(tried.works.columns, tried.works.rows(), text := io.StringIO())
        return text.getvalue().rstrip("\n")
    rows: list[tuple[object, ...]] = [("works", published.works.height, tried.works.height)]
    for name, before in published.figures.items():
        both, is_money = (before, tried.figures[name]), name != "saidi_minutes"
        label = name if name in ("cost", "benefit") else f"{name}, after the works"
        rows.append((label, *(each and round(each, None if is_money else 2) for each in both)))
    lines = format_table(["", "published", "with these settings"], rows)
    if (changes := _changes(published.works, tried.works)).is_empty():
        return "\n".join([*lines, "", "The works are the same."])
    shown = changes.head(_WORKS_SHOWN)
    heading = f"Works that change: {changes.height:,}." + " The dearest:" * (changes.height > shown.height)
    return "\n".join([*lines, "", heading, *format_table(shown.columns, shown.rows())])


def _changes(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The works that are added, dropped, or moved to another year or programme."""
    place = pl.format("{} {}", "programme", "calendar_year")
    both = before.select("work_id", "kind", "cost", published=place).join(
        after.select("work_id", "kind", "cost", now=place), on=["work_id", "kind"], how="full", coalesce=True
    )
    is_new, is_gone = pl.col("published").is_null(), pl.col("now").is_null()
    change = pl.when(is_new).then(pl.lit("added")).when(is_gone).then(pl.lit("dropped"))
    return (
        both.filter(pl.col("published").ne_missing(pl.col("now")))
        .select(
            change.otherwise(pl.lit("moved")).alias("change"),
            "work_id",
            "kind",
            pl.coalesce("cost_right", "cost").round().cast(pl.Int64).alias("cost"),
            "published",
            "now",
        )
        .sort("cost", "work_id", descending=[True, False])
    )
