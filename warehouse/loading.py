"""A project's input, read and checked, and the tables that it puts in a new warehouse."""

import datetime as dt
import hashlib
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import polars as pl

from warehouse.cache import Cache
from warehouse.checks.failure_log import check_log
from warehouse.checks.network import check_network
from warehouse.checks.quoted_works import check_quoted_works
from warehouse.checks.spellings import check_spellings
from warehouse.checks.spend import check_monthly
from warehouse.filings.folder import filings_in_force
from warehouse.filings.following import Following, branches_today
from warehouse.filings.ledger import Ledger, no_ledger
from warehouse.filings.progress import report_unfiled, reported_works
from warehouse.filings.years import PlanYears
from warehouse.findings import Findings
from warehouse.hazards import hazard_tables
from warehouse.project import Project
from warehouse.reading.tables import RawTables, read_tables
from warehouse.reading.window import DATED_BY, Window, resolve_window
from warehouse.schema import TABLES
from warehouse.settings import Settings
from warehouse.settings.hazard_keys import OF_EQUIPMENT
from warehouse.settings.overrides import scenario_table
from warehouse.topology.derivation import Topology, derive_topology
from warehouse.topology.lives import Lives, trace_lives


@dataclass(frozen=True)
class Input:
    raw: RawTables
    window: Window
    lives: Lives
    topology: Topology
    findings: pl.DataFrame
    years: PlanYears
    ledger: dict[str, pl.DataFrame]
    """The tables of the filed plan and its progress, which are empty if there is none."""
    others: dict[str, pl.DataFrame]
    """The tables of the hazards and of the scenarios, by `schema.table`."""


def read_input(
    project: Project,
    settings: Settings,
    as_of: dt.date | None = None,
    *,
    cached: bool = False,
    last_read: Cache | None = None,
) -> Input:
    """Read, derive and check. Raises UserError if the input cannot be used. Writes only to the cache."""
    findings = Findings()
    scenarios = {"meta.scenarios": scenario_table(project, settings, findings)}
    filings = filings_in_force(project, as_of, findings)
    filing = filings[-1] if filings else None
    raw = read_tables(project, settings, findings, cached=cached, as_of=as_of, last_read=last_read)
    tables = raw.tables
    window = resolve_window(tables, settings, as_of)
    lives = trace_lives(tables, window.as_of, findings)
    topology = derive_topology(
        lives.network(tables),
        settings.network.snap_metres,
        findings,
        links_open_ends=settings.network.link_open_ends,
    )
    check_network(tables, lives, topology, findings)
    years, ledger = PlanYears.of(settings.plan, window.as_of, filing), no_ledger()
    branches = branches_today(tables["branches"], lives, topology)
    if filing:
        today, life = (
            dt.datetime.now(ZoneInfo(settings.timezone)).date(),
            settings.investment.device_life_years,
        )
        network = Following(filing, branches, lives, topology)
        reported = reported_works(filings, tables["work_progress"], window.as_of, today, findings)
        ledger = Ledger(filings, network, years, window.as_of, life, findings).tables(
            reported, tables["work_spend"]
        )
    elif not (as_of and project.filed.exists()):
        report_unfiled(tables, findings)
    ledger["branch_dates"] = branches.select("branch_id", "laid_on")
    unfiled = tables["candidate_works"].join(ledger["filed_states"], on="work_id", how="anti")
    check_quoted_works(tables | {"candidate_works": unfiled}, topology)
    check_spellings(tables, findings)
    check_monthly(tables["spend"], findings)
    check_log(tables, lives.holders, settings, window, findings)
    hazards = hazard_tables(project, settings, tables, topology, findings)
    return Input(raw, window, lives, topology, findings.frame(), years, ledger, hazards | scenarios)


def tables_to_land(
    source: Input, settings: Settings, *, run_id: str, name: str, version: str
) -> dict[str, pl.DataFrame]:
    """By `schema.table`: the `raw` tables, the derived topology, and the run's facts in `meta`."""
    derived = {table: getattr(source.topology, table) for table in ("nodes", "branches", "cables", "devices")}
    derived |= {
        "joints": source.lives.joints.select("joint_id", "branch_id", "retired_on"),
        "branch_records": source.lives.records,
        "record_holders": source.lives.holders,
    }
    window = source.window
    run = {
        "run_id": run_id,
        "version": version,
        "name": settings.name or name,
        "is_synthetic": settings.synthetic,
        "timezone": settings.timezone,
        "as_of": window.as_of,
        **source.years._asdict(),
        "hidden_from": window.hidden_from,
        "forecast_hidden_from": window.forecast_hidden_from,
        "observation_start": pl.Series([window.start], dtype=pl.Date),
        "observation_end": pl.Series([window.end], dtype=pl.Date),
        "settings": settings.model_dump_json(),
        "stated_settings": settings.model_dump_json(exclude_unset=True),
        "settings_sha256": settings_sha256(settings),
    }
    gaps = pl.DataFrame(window.gaps, {"first_day": pl.Date, "last_day": pl.Date}, orient="row")
    named = (
        cause
        for key, each in settings.hazards.items()
        if key not in OF_EQUIPMENT[:2]
        for cause in each.causes
    )
    causes = pl.DataFrame({"cause": [*settings.failure_model.excluded_causes, *named]}, {"cause": pl.String})
    return {
        **{f"raw.{table}": frame for table, frame in source.raw.tables.items()},
        **{f"derived.{table}": frame for table, frame in (derived | source.ledger).items()},
        **source.others,
        "meta.run": pl.DataFrame(run),
        "meta.observation_gaps": gaps,
        "meta.excluded_causes": causes,
        "meta.input_files": source.raw.files,
        "meta.findings": source.findings,
        "meta.input_tables": _sizes(source),
    }


def settings_sha256(settings: Settings) -> str:
    return hashlib.sha256(settings.model_dump_json().encode()).hexdigest()


def _sizes(source: Input) -> pl.DataFrame:
    """Each table's rows and, if it should grow every month, the last day that it covers."""
    tables, window = source.raw.tables, source.window
    last_days = {name: window.local_day(DATED_BY[name]).max() for name in ("failures", "load", "weather")}
    last_days["spend"] = pl.col("month").max().dt.month_end()
    rows = [
        (
            name,
            tables[name].height,
            tables[name].select(last_days[name]).item() if name in last_days else None,
        )
        for name in TABLES
    ]
    return pl.DataFrame(
        rows, {"table_name": pl.String, "row_count": pl.Int64, "newest": pl.Date}, orient="row"
    )
