"""The main job: its steps in order, and the check that runs only the first of them."""

import datetime as dt
import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from flows.run import Run
from flows.step import Step
from flows.steps.double_failures import HEAT_WAVE_DOUBLE_FAILURES, NORMAL_DOUBLE_FAILURES
from flows.steps.failure_model import BACKTEST, CONSTANCY, FAILURE_MODEL
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.hazard import HAZARD
from flows.steps.heat_waves import HEAT_WAVES
from flows.steps.inspections import INSPECTIONS
from flows.steps.landing import PUBLISH, READ_INPUT
from flows.steps.likelihood import EXPERT_LIKELIHOOD
from flows.steps.models import CUSTOM_MODELS, MARTS, PREPARE
from flows.steps.monitoring import MONITORING
from flows.steps.network import FEEDERS, SECTIONS
from flows.steps.plan import PLAN
from flows.steps.reliability import DEVICES, RELIABILITY
from flows.steps.rendering import REPORTS
from flows.steps.spend import SPEND
from warehouse.database import connect
from warehouse.project import Project
from warehouse.publishing import Build, building
from warehouse.settings_file import load_settings

ANALYSES = (
    HEAT_WAVES,
    EXPERT_LIKELIHOOD,
    BACKTEST,
    FAILURE_MODEL,
    CONSTANCY,
    HAZARD,
    BRANCH_RATES,
    SECTIONS,
    NORMAL_DOUBLE_FAILURES,
    HEAT_WAVE_DOUBLE_FAILURES,
    PLAN,
    INSPECTIONS,
    RELIABILITY,
    DEVICES,
    SPEND,
    MONITORING,
)
"""Those that run between the two dbt builds. The feeders come first, as the covariates need them."""


def steps_for(project: Project, *, reports: bool) -> list[Step]:
    steps = [READ_INPUT, FEEDERS.step, PREPARE, *(analysis.step for analysis in ANALYSES), MARTS]
    if any(path.is_file() for path in project.models.rglob("*")):
        steps.append(CUSTOM_MODELS)
    if reports:
        steps += REPORTS
    return [*steps, PUBLISH]


def refresh(
    project: Project, *, as_of: dt.date | None = None, direct: bool = False, reports: bool = True
) -> None:
    """Build a new warehouse and its reports aside, and publish them if every step succeeds."""
    settings = load_settings(project.settings)
    steps = steps_for(project, reports=reports)
    with building(project) as build:
        run = Run(project, settings, build, as_of)
        if direct:
            for step in steps:
                step(run)
        else:
            from flows.orchestration import run_as_flow

            run_as_flow(run, steps)


@dataclass(frozen=True)
class Checked:
    files: pl.DataFrame
    findings: pl.DataFrame
    obstacles: dict[str, str | None]
    """For each analysis, why it cannot run; None if its tables are there."""


def check(project: Project, *, as_of: dt.date | None = None) -> Checked:
    """Read and validate the input in a temporary folder. Raises UserError where a refresh would."""
    settings = load_settings(project.settings)
    with tempfile.TemporaryDirectory(prefix="gridkeep-") as folder:
        run = Run(project, settings, Build(Path(folder)), as_of)
        READ_INPUT(run)
        FEEDERS.step(run)
        with connect(run.build.warehouse) as db:
            obstacles: dict[str, str | None] = {}
            for analysis in (FEEDERS, *ANALYSES):
                obstacles[analysis.name] = analysis.obstacle(
                    db, {name: why for name, why in obstacles.items() if why}
                )
            return Checked(db.sql("from meta.input_files").pl(), db.sql("from meta.findings").pl(), obstacles)
