"""The stages of a refresh, in order.

The first step of a stage runs in the refreshing process, and the second in its helper, which has scikit-learn
imported by then. After those the longest come first.
"""

from flows.step import Stage
from flows.steps.capacity import BACKFEED, LOAD_LEVELS
from flows.steps.delivery import DELIVERY
from flows.steps.double_failures import HEAT_WAVE_DOUBLE_FAILURES, NORMAL_DOUBLE_FAILURES
from flows.steps.failure_model import BACKTEST, CONSTANCY, FAILURE_MODEL
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.forecast import FORECAST
from flows.steps.hazard import HAZARD
from flows.steps.heat_waves import HEAT_WAVES
from flows.steps.inspections import INSPECTIONS
from flows.steps.landing import PUBLISH, READ_INPUT, RECORD
from flows.steps.likelihood import EXPERT_LIKELIHOOD
from flows.steps.models import CUSTOM_MODELS, MARTS, PREPARE
from flows.steps.monitoring import MONITORING
from flows.steps.network import FEEDERS, SECTIONS
from flows.steps.plan import PLAN
from flows.steps.reliability import RELIABILITY
from flows.steps.rendering import INDEX, REPORTS
from flows.steps.risk import DEVICES, RISK
from flows.steps.spend import SPEND
from flows.steps.works import WORKS
from warehouse.project import Project

ANALYSES = (
    (SPEND, HEAT_WAVES, EXPERT_LIKELIHOOD),
    (SECTIONS, BACKTEST),
    (FAILURE_MODEL,),
    (HAZARD,),
    (BRANCH_RATES, LOAD_LEVELS),
    (RISK, NORMAL_DOUBLE_FAILURES, HEAT_WAVE_DOUBLE_FAILURES),
    (WORKS, MONITORING, DELIVERY, DEVICES, BACKFEED, RELIABILITY, CONSTANCY),
    (PLAN, INSPECTIONS, FORECAST),
)
"""Those that run between the two dbt builds. The feeders come before, as the covariates need them."""


def stages_for(project: Project, *, reports: bool) -> list[Stage]:
    """Every stage of a refresh, from reading the input to publishing."""
    analyses = [tuple(analysis.step for analysis in stage) for stage in ANALYSES]
    stages: list[Stage] = [(READ_INPUT,), (FEEDERS.step,), (PREPARE,), *analyses, (MARTS,), (RECORD,)]
    if project.has_dbt_files:
        stages.append((CUSTOM_MODELS,))
    if reports:
        stages += [REPORTS, (INDEX,)]
    return [*stages, (PUBLISH,)]
