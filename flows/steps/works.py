"""The works of both programmes."""

from dataclasses import replace

from analytics.outages.backfeed.study import BackfeedStudy
from analytics.plan import Assumptions, Case, Investment, Programme
from analytics.plan.pricing import WorkMaker
from analytics.plan.problem import MustDoError
from analytics.plan.programme import Selection
from analytics.plan.study import Study
from analytics.works.kinds import change_of
from flows.analysis import Analysis, Context, Table, Tables, from_settings, without
from flows.steps.capacity import stored_peak
from flows.steps.commitments import COMMITMENT_READS, open_years, stored_commitments
from flows.steps.heat import stored_hazard
from flows.steps.monitoring import stored_catalogue
from flows.steps.risk import RISK, STAGE_WRITES, STUDY_READS, stage_tables, stored_study
from warehouse.checks.programme import check_dead_end_open_points, check_filed_budgets, check_named_works
from warehouse.errors import UserError
from warehouse.settings.assumptions import list_assumptions
from warehouse.settings.decision_keys import MOST_PREDICTION_STEPS, Monitoring


def terms_of(context: Context) -> tuple[Assumptions, Investment]:
    """The budgets, prices and horizon of both programmes."""
    settings = context.settings
    assumptions = replace(from_settings(Assumptions, settings.plan), years=open_years(context))
    return assumptions, from_settings(Investment, settings.investment_with_budget)


def work_maker(context: Context, study: Study) -> WorkMaker:
    monitoring = context.settings.monitoring or Monitoring()
    life = min(
        context.settings.investment.device_life_years,
        MOST_PREDICTION_STEPS * monitoring.prediction_step_years,
    )
    return WorkMaker(study, *terms_of(context), stored_catalogue(context, monitoring), life)


def planned_case(context: Context) -> Case | None:
    """The view of the hazard that decides which sections are eligible. None if the hazard is unknown."""
    hazard = stored_hazard(context)
    return Case(context.settings.sections.rate_basis, hazard.days_per_year) if hazard else None


def choose(context: Context, study: Study, effort: float = 1) -> Selection:
    """Choose among the generated works and the quoted ones. An unusable quote or name is a finding."""
    maker = work_maker(context, study)
    quoted, unusable = maker.quoted(context.query("from intermediate.int_candidate_works"))
    for rows, reason in unusable:
        message = f"{reason} The work was not considered."
        context.findings.add_rows(
            "warning", "unusable_work", message, rows.head(1), table="candidate_works", column="work_id"
        )
    case, offers, filed = planned_case(context), maker.monitoring_offers(), stored_commitments(context)
    try:
        selection = Selection(
            *study, case, *terms_of(context), offers, quoted, effort, filed, context.helpers
        )
    except MustDoError as error:
        raise UserError(str(error)) from None
    known, allowed = (selection.names(only_allowed=each) for each in (False, True))
    check_named_works(context.db, context.settings.plan, known, allowed, context.findings)
    check_filed_budgets(context.db, context.settings, context.findings)
    if any(selection.works[number].ends for number in selection.schedule):
        check_dead_end_open_points(context.db, context.findings)
    return selection


def _tie_loading(context: Context, programme: Programme) -> Table:
    built = programme.risk["after_all"]
    if not (capacity := built.model.capacity):
        return []
    ties = sorted(tie for each in programme.chosen for tie in change_of(each.work).ties)
    lengths_km = [tie.length_km for tie in ties]
    study = BackfeedStudy(capacity, stored_peak(context), built.system, built.is_replaced, lengths_km)
    return without(study.new_ties(), "shed_node_ids", "ties", "is_proven_best")


def _works(context: Context) -> Tables:
    study = stored_study(context)
    programme, calendar = choose(context, study).programme(), study.model.calendar
    later = {stage: risk for stage, risk in programme.risk.items() if stage != "today"}
    return stage_tables(context, later) | {
        "work_candidates": programme.candidates,
        "tie_loading": _tie_loading(context, programme),
        "works_summary": [programme.summary],
        "works_comparisons": programme.comparisons,
        "works_frontier": programme.frontier,
        "plan_amendments": programme.amendments,
        "plan_assumptions": list_assumptions(
            context.settings, assumes_wave_length=calendar.days_per_year > 0 and not any(calendar.observed)
        ),
    }


WORKS = Analysis(
    "works",
    "Choosing the works of both programmes",
    _works,
    reads=(
        *STUDY_READS,
        *COMMITMENT_READS,
        "intermediate.int_candidate_works",
        "intermediate.int_dead_end_open_points",
        "staging.stg_monitored_reliability",
        "derived.sections",
        "derived.branches",
    ),
    writes=(
        "derived.work_candidates",
        "derived.tie_loading",
        "derived.works_summary",
        "derived.works_comparisons",
        "derived.works_frontier",
        "derived.plan_amendments",
        *STAGE_WRITES,
        "derived.plan_assumptions",
    ),
    after=(RISK,),
)
