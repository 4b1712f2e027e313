"""The steps of a refresh. Their order follows from what each declares that it reads and writes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flows.analysis import Analysis
from flows.order import OrderError, in_stages
from flows.run import Run
from flows.step import Stage, Step
from flows.steps.capacity import BACKFEED, LOAD_LEVELS
from flows.steps.delivery import DELIVERY
from flows.steps.double_failures import HEAT_WAVE_DOUBLE_FAILURES, NORMAL_DOUBLE_FAILURES
from flows.steps.failure_model import BACKTEST, CONSTANCY, FAILURE_MODEL
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.forecast import FORECAST
from flows.steps.hazards import HAZARDS
from flows.steps.heat import HAZARD
from flows.steps.heat_waves import HEAT_WAVES
from flows.steps.inspections import INSPECTIONS
from flows.steps.landing import PUBLISH, RECORD
from flows.steps.likelihood import EXPERT_LIKELIHOOD
from flows.steps.models import CUSTOM_MODELS, model_step
from flows.steps.monitoring import MONITORING
from flows.steps.network import FEEDERS, SECTIONS
from flows.steps.plan import PLAN
from flows.steps.reliability import RELIABILITY
from flows.steps.rendering import INDEX, REPORTS
from flows.steps.risk import DEVICES, RISK
from flows.steps.scenarios import SCENARIOS
from flows.steps.spend import SPEND
from flows.steps.storms import STORMS
from flows.steps.uncertainty import UNCERTAINTY
from flows.steps.works import WORKS
from transforms.compiled import Models
from transforms.declared import derived_tables

ANALYSES = (
    WORKS,
    SCENARIOS,
    UNCERTAINTY,
    PLAN,
    HEAT_WAVES,
    SPEND,
    BACKTEST,
    FAILURE_MODEL,
    HAZARDS,
    BACKFEED,
    MONITORING,
    RELIABILITY,
    DELIVERY,
    DEVICES,
    RISK,
    FORECAST,
    INSPECTIONS,
    STORMS,
    CONSTANCY,
    FEEDERS,
    SECTIONS,
    EXPERT_LIKELIHOOD,
    HAZARD,
    BRANCH_RATES,
    LOAD_LEVELS,
    NORMAL_DOUBLE_FAILURES,
    HEAT_WAVE_DOUBLE_FAILURES,
)
"""Any order gives the same results. The longest come first, so that they start first in their stages."""


def stages_for(run: Run, *, reports: bool) -> Iterator[Stage]:
    """The stages of a refresh after the input has been loaded."""
    steps = [*computing_steps(run.models), RECORD, PUBLISH]
    if run.project.has_dbt_files:
        steps.append(CUSTOM_MODELS)
    if reports:
        steps += [*REPORTS, INDEX]
    # On a vast network there is no memory to run other heavy steps beside the choice of works.
    # The spend takes about as long as the heat waves, beside which the second core would be idle.
    yield from in_stages(steps, None if run.is_vast else WORKS.name, early=[SPEND.name])


def computing_steps(models: Models, analyses: Sequence[Analysis] = ANALYSES) -> list[Step]:
    """The steps from the landed input to the marts."""
    steps = [analysis.step for analysis in analyses]
    written = {table for step in steps for table in step.writes}
    if orphans := {f"derived.{name}" for name in derived_tables()} - written:
        raise OrderError(f"No analysis in flows/stages.py declares that it writes {min(orphans)}.")
    return [
        *(replace(step, reads=frozenset(models.through_views(step.reads))) for step in steps),
        model_step(models, "prepared"),
        model_step(models, "results"),
    ]
