"""The works of both programmes."""

from collections import defaultdict
from dataclasses import replace

from analytics.outages.backfeed.study import BackfeedStudy
from analytics.plan import Assumptions, Case, Investment
from analytics.plan.decision import Chosen, assess
from analytics.plan.grid import ByYear
from analytics.plan.places import Places
from analytics.plan.pricing import WorkMaker
from analytics.plan.programme import Selection
from analytics.plan.required import MustDoError
from analytics.plan.study import Study
from analytics.risk import Risk
from analytics.works.kinds import change_of
from flows.analysis import Analysis, Context, Table, Tables, as_declared, from_settings, without
from flows.memory import return_memory
from flows.steps.capacity import stored_peak
from flows.steps.commitments import COMMITMENT_READS, open_years, stored_commitments
from flows.steps.heat import stored_hazard
from flows.steps.monitoring import stored_catalogue
from flows.steps.risk import RISK, STAGE_WRITES, STUDY_READS, stage_tables, stored_study
from warehouse.checks.programme import (
    check_areas,
    check_dead_end_open_points,
    check_filed_budgets,
    check_named_works,
    check_target,
)
from warehouse.errors import UserError
from warehouse.settings.assumptions import list_assumptions
from warehouse.settings.decision_keys import MOST_PREDICTION_STEPS, Monitoring

_QUOTES = """
    select quotes.* replace (
        earliest_year - start_year + 1 as earliest_year, latest_year - start_year + 1 as latest_year
    )
    from intermediate.int_candidate_works as quotes, meta.run order by work_id, file, line, branch_id
"""
CHOICE_READS = (
    *STUDY_READS,
    *COMMITMENT_READS,
    "intermediate.int_candidate_works",
    "intermediate.int_dead_end_open_points",
    "staging.stg_monitored_reliability",
    "derived.sections",
    "derived.branches",
)


def terms_of(context: Context) -> tuple[Assumptions, Investment]:
    """The budgets, prices and horizon of both programmes."""
    settings, count = context.settings, open_years(context)
    plan, investment = (
        from_settings(Assumptions, settings.plan),
        from_settings(Investment, settings.investment_with_budget),
    )

    def open_ones(amounts: ByYear) -> ByYear:
        """A list by plan year, cut to the years that remain and padded with zeros."""
        if not isinstance(amounts, list):
            return amounts
        return [*amounts[context.years.start_year - context.years.first_year :], *[0.0] * count][:count]

    limits = {key: open_ones(each) for key, each in investment.limits.items()}
    return (
        replace(plan, years=count, budget_per_year=open_ones(plan.budget_per_year)),
        replace(investment, budget_per_year=open_ones(investment.budget_per_year), limits=limits),
    )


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
    check_areas(context.settings, Places(study.grid).areas)
    maker = work_maker(context, study)
    quoted, unusable = maker.quoted(context.query(_QUOTES))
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
    paid_early = defaultdict[tuple[str, int], float](float)
    for row in selection.rows(sorted(selection.problem.filed)):
        paid_early[row["programme"], context.years.start_year + row["plan_year"] - 1] += row[
            "cost_in_year_before"
        ]
    check_filed_budgets(context.db, context.settings, paid_early, context.findings)
    if context.settings.investment.saidi_target_minutes is not None:
        check_target(context.settings, selection.risk_after_all.summary["saidi_minutes"], context.findings)
    if any(selection.works[number].ends for number in selection.schedule):
        check_dead_end_open_points(context.db, context.findings)
    return selection


def _tie_loading(context: Context, chosen: list[Chosen], built: Risk) -> Table:
    if not (capacity := built.model.capacity):
        return []
    ties = sorted(tie for each in chosen for tie in change_of(each.work).ties)
    lengths_km = [tie.length_km for tie in ties]
    study = BackfeedStudy(capacity, stored_peak(context), built.system, built.is_replaced, lengths_km)
    return without(study.new_ties(), "shed_node_ids", "ties", "is_proven_best")


def _works(context: Context) -> Tables:
    study = stored_study(context)
    selection = choose(context, study)
    return_memory()
    chosen, summary, others = list(selection.chosen.values()), selection.summary, selection.alternatives()
    return_memory()
    candidates = as_declared("work_candidates", selection.candidates())
    del selection
    return_memory()
    (risks, benefits), calendar = assess(chosen, study.model, *terms_of(context)), study.model.calendar
    later = {stage: risk for stage, risk in risks.items() if stage != "today"}
    return stage_tables(context, later) | {
        "work_candidates": candidates,
        "tie_loading": _tie_loading(context, chosen, risks["after_all"]),
        "works_summary": [benefits | summary],
        "works_comparisons": others["comparisons"],
        "works_frontier": others["frontier"],
        "works_limits": others["limit_costs"],
        "plan_amendments": others["amendments"],
        "plan_assumptions": list_assumptions(
            context.settings, assumes_wave_length=calendar.days_per_year > 0 and not any(calendar.observed)
        ),
    }


WORKS = Analysis(
    "works",
    "Choosing the works of both programmes",
    _works,
    reads=CHOICE_READS,
    writes=(
        "derived.work_candidates",
        "derived.tie_loading",
        "derived.works_summary",
        "derived.works_comparisons",
        "derived.works_frontier",
        "derived.works_limits",
        "derived.plan_amendments",
        *STAGE_WRITES,
        "derived.plan_assumptions",
    ),
    after=(RISK,),
)
