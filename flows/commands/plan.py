"""`gridkeep plan`: the works chosen again under other settings, beside the published ones.

It runs the refresh's own search on the published warehouse, and then the query of `marts.works` on the
result. So it gives the works that a refresh would.
"""

import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl
from duckdb import DuckDBPyConnection

from flows import progress
from flows.analysis import Context, as_declared
from flows.compiling import compiled_models
from flows.helpers import helping
from flows.other_settings import bound_keys, prepared
from flows.steps.scenarios import figures_of
from flows.steps.works import WORKS, choose
from warehouse.errors import UserError, nearest
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.settings.files import stored_settings
from warehouse.settings.overrides import (
    changed_keys,
    overridden,
    parse_override,
    read_scenario,
    scenario_files,
)
from warehouse.storage.database import open_published
from warehouse.storage.query import format_table, plain, write_csv

_WORKS_SHOWN = 20


@dataclass(frozen=True)
class Choice:
    figures: dict[str, float | None]
    """cost and benefit; and cost_per_year and saidi_minutes, both after the works."""
    works: pl.DataFrame
    """As `marts.works`. A new choice has no ranges."""


def plan_again(project: Project, pairs: Sequence[str], scenario: str | None) -> tuple[Choice, Choice]:
    """The published choice, and a new one under the scenario's settings and these `KEY=VALUE` pairs."""
    with open_published(project.warehouse) as db:
        context = Context(db, stored := stored_settings(db))
        settings = in_scenario = stored if scenario is None else _of_the_scenario(project, stored, scenario)
        for pair in pairs:
            settings = overridden(settings, parse_override(pair), "--set")
        if reason := context.skipped.get("works"):
            raise UserError(f"The published run chose no works, so there are none to choose again. {reason}")
        if bound := bound_keys(context, changed_keys(in_scenario, settings)):
            raise UserError(
                f"{', '.join(bound)}: that changes more than the choice of works, so it needs a refresh. "
                "Put it in gridkeep.toml or in a scenario, and run `gridkeep refresh`."
            )
        context = replace(context, settings=settings, origin=(project, context.as_of))
        return _published(db), _chosen_again(context, changed_keys(stored, settings))


def _of_the_scenario(project: Project, settings: Settings, name: str) -> Settings:
    if name not in (files := scenario_files(project)):
        hint = f"The nearest is {nearest(name, files)!r}." if files else "Put its settings in that file."
        raise UserError(f"--scenario: there is no scenarios/{name}.toml in {project.root}. {hint}")
    if (overrides := read_scenario(project, files[name], settings)) is None:
        raise UserError(f"scenarios/{name}.toml names works, and no settings. Give it to `gridkeep whatif`.")
    return overridden(settings, overrides, project.label(files[name]))


def _published(db: DuckDBPyConnection) -> Choice:
    figures = db.sql(
        "select cost, benefit, cost_per_year, saidi_minutes from marts.works_summary, marts.risk_summary "
        "where stage = 'after_all'"
    )
    return Choice(figures.pl().row(0, named=True), db.sql("from marts.works").pl())


def _chosen_again(context: Context, changed: Sequence[str]) -> Choice:
    with (
        progress.showing(WORKS.title),
        helping(WORKS.title, context.settings.operations.processes) as helpers,
        prepared(replace(context, helpers=helpers), changed) as (context, study),
    ):
        selection = choose(context, study)
        rows = {"work_candidates": list(selection.rows(sorted(selection.chosen))), "work_uncertainty": []}
        [query] = (node.query for node in compiled_models().nodes if node.name == "marts.works")
        for name, table in rows.items():
            context.db.register(f"new_{name}", as_declared(name, table))
            query, count = re.subn(rf'"\w+"\."derived"\."{name}"', f"new_{name}", query)
            assert count, "the mart must read the new choice"
        choice = Choice(figures_of(selection), context.query(query))
    for value, message in context.findings.frame().select("value", "message").rows():
        progress.warn(f"{value}: {message}" if value else message)
    return choice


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
