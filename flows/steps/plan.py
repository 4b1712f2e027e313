"""The resilience plan: the regulator's view of the works that were chosen."""

from dataclasses import fields, replace
from typing import Any

from analytics.common import DAYS_PER_YEAR
from analytics.plan import Case, Grid, Work
from analytics.plan.planning import ResilienceStudy
from analytics.plan.programme import Chosen
from flows.analysis import Analysis, Context, Tables, columns, frame_of
from flows.steps.double_failures import HEAT_WAVE_DOUBLE_FAILURES
from flows.steps.hazard import stored_hazard
from flows.steps.risk import stored_study
from flows.steps.works import TEXTS, WORKS, terms_of

_TABLES = {
    "plan_summary": columns(number="ranking_benefit worst_first_benefit", flag="has_coordinates"),
    "plan_cases": columns(
        text="rate_basis", number="days_per_year cost benefit benefit_of_plan", whole="eligible_sections"
    )
    | {"work_ids": TEXTS},
    "plan_frontier": columns(number="budget_per_year cost benefit", whole="works"),
    "plan_sections": columns(
        text="section_id part_id", whole="branch_count customers", number="rate_per_year", flag="is_eligible"
    ),
    "sections_left_alone": columns(
        text="section_id", whole="ties replacements", number="cost benefit rate_after_per_year"
    )
    | {"work_ids": TEXTS},
}


def stored_work(row: dict[str, Any]) -> Work:
    """From a row of derived.work_candidates."""
    work = Work(**{field.name: row[field.name] for field in fields(Work)})
    return replace(work, branch_ids=tuple(work.branch_ids), ends=tuple(work.ends))


def _cases(context: Context, grid: Grid) -> list[Case]:
    hazard = stored_hazard(context)
    assert hazard
    has_intervals = (grid.branches["upper"] != grid.branches["expected"]).any()
    bases = [context.settings.sections.rate_basis, *(("upper", "expected") if has_intervals else ())]
    stressed = min(hazard.days_per_year * context.settings.plan.stress_factor, DAYS_PER_YEAR)
    return list(
        dict.fromkeys(Case(basis, days) for basis in bases for days in (hazard.days_per_year, stressed))
    )


def _plan(context: Context) -> Tables:
    model, grid = stored_study(context)
    listed = context.query("from derived.work_candidates where is_quoted or plan_year is not null").to_dicts()
    quoted = [stored_work(row) for row in listed if row["is_quoted"]]
    chosen = [
        Chosen(stored_work(row), row["programme"], row["plan_year"], row["benefit"])
        for row in listed
        if row["plan_year"]
    ]
    study = ResilienceStudy(model, grid, _cases(context, grid), *terms_of(context), quoted, chosen)
    rows = {
        "plan_summary": [study.plain_rules() | {"has_coordinates": grid.nodes["x"].count() > 0}],
        "plan_cases": study.cases(),
        "plan_frontier": study.frontier(),
        "sections_left_alone": list(study.left_alone()),
    }
    tables = {name: frame_of(listed, _TABLES[name]) for name, listed in rows.items()}
    return tables | {"plan_sections": study.before.parts_in(study.after)}


PLAN = Analysis(
    "plan",
    "Trying the resilience plan in other cases",
    _plan,
    after=(HEAT_WAVE_DOUBLE_FAILURES, WORKS),
    writes=_TABLES,
)
