"""The resilience plan: the regulator's view of the works that were chosen."""

from operator import call

from analytics.plan import Case
from analytics.plan.carried import parts_after
from analytics.plan.planning import ResilienceStudy
from analytics.plan.study import cases_to_try, chosen_among, work_of
from flows.analysis import Analysis, Context, Need, Tables
from flows.steps.capacity import stored_peak
from flows.steps.commitments import COMMITMENT_READS, stored_commitments
from flows.steps.failure_rates import HAS_OTHER_HAZARDS
from flows.steps.heat import HAZARD
from flows.steps.risk import STUDY_READS, stored_study
from flows.steps.works import WORKS, planned_case, terms_of

_AGAINST_EVENTS = """
    from derived.work_candidates
    where is_for_resilience and hazard <> 'heat_waves' and benefit_alone > 0 and not is_quoted
"""


def _plan(context: Context) -> Tables:
    (model, grid), planned = stored_study(context), planned_case(context) or Case("expected", 0)
    listed = context.query("from derived.work_candidates where is_quoted or plan_year is not null").to_dicts()
    study = ResilienceStudy(
        model,
        grid,
        cases_to_try(grid, planned, context.settings.plan.stress_factor),
        *terms_of(context),
        [work_of(row) for row in listed if row["is_quoted"]],
        chosen_among(listed),
        stored_commitments(context),
        context.helpers,
        list(map(work_of, context.query(_AGAINST_EVENTS).to_dicts())),
    )
    frontier, cases, rules = context.helpers.in_threads(
        call, [study.frontier, study.cases, study.plain_rules]
    )
    left_alone, works, after = list(study.left_alone()), study.works, study.after
    del study  # on a large network there is no room for it beside the next assessment
    return {
        "plan_summary": [rules | {"has_coordinates": grid.nodes["x"].count() > 0}],
        "plan_cases": cases,
        "plan_frontier": frontier,
        "sections_left_alone": left_alone,
        "plan_sections": parts_after(model, grid, planned, works, stored_peak(context), after),
    }


PLAN = Analysis(
    "plan",
    "Trying the resilience plan in other cases",
    _plan,
    reads=(*STUDY_READS, *COMMITMENT_READS, "derived.work_candidates"),
    writes=(
        "derived.plan_summary",
        "derived.plan_cases",
        "derived.plan_frontier",
        "derived.sections_left_alone",
        "derived.plan_sections",
    ),
    needs=tuple(Need(f"{need.condition} or {HAS_OTHER_HAZARDS}", need.reason) for need in HAZARD.needs),
    after=(WORKS,),
)
