"""The resilience plan."""

import polars as pl

from analytics.common import DAYS_PER_YEAR
from analytics.plan import Assumptions, Case, Grid, Plan, Work, make_plan
from flows.analysis import Analysis, Context, Need, Tables, columns, frame_of, has_rows, picked
from flows.steps.double_failures import HEAT_WAVE_DOUBLE_FAILURES
from flows.steps.grid import new_rates, stored_grid
from flows.steps.hazard import stored_hazard
from flows.steps.quoted_works import quoted_works

_TEXTS = pl.List(pl.String)
_TABLES = {
    "plan_candidates": columns(
        text="work_id kind section_id other_section_id",
        number="cost length_km benefit_alone benefit",
        whole="plan_year",
        flag="is_quoted",
    )
    | {"branch_ids": _TEXTS, "ends": _TEXTS},
    "plan_summary": columns(
        number="benefit optimality_gap_pct ranking_benefit worst_first_benefit energy_before_mwh_per_year "
        "energy_after_mwh_per_year customers_before_per_year customers_after_per_year",
        flag="has_coordinates",
    ),
    "plan_cases": columns(
        text="rate_basis", number="days_per_year cost benefit benefit_of_plan", whole="eligible_sections"
    )
    | {"work_ids": _TEXTS},
    "plan_frontier": columns(number="budget_per_year cost benefit", whole="works"),
    "plan_sections": columns(
        text="section_id part_id", whole="branch_count customers", number="rate_per_year", flag="is_eligible"
    ),
    "new_branch_rates": columns(text="branch_id", number="failure_rate_per_year"),
    "plan_assumptions": columns(text="setting source citation", number="value"),
}
_IN_PLACE_OF_DATA = {
    "heat_waves.days_per_year",
    "heat_waves.rate_multiplier",
    "failure_model.default_rate_per_km_year",
}
_FROM_THE_PAPER = {
    "plan.years",
    "sections.threshold_years",
    "sections.repair_hours_heat_wave",
    "sections.repair_hours_normal",
}


def plan_inputs(
    context: Context, renewed_rates: pl.DataFrame
) -> tuple[Grid, Assumptions, list[Case], list[Work]]:
    grid, assumptions = stored_grid(context, renewed_rates), picked(Assumptions, context.settings.plan)
    hazard = stored_hazard(context)
    assert hazard
    has_intervals = (grid.branches["upper"] != grid.branches["expected"]).any()
    bases = [context.settings.sections.rate_basis, *(("upper", "expected") if has_intervals else ())]
    days = [
        hazard.days_per_year,
        min(hazard.days_per_year * context.settings.plan.stress_factor, DAYS_PER_YEAR),
    ]
    cases = list(dict.fromkeys(Case(basis, each) for basis in bases for each in days))
    return grid, assumptions, cases, quoted_works(context, grid, assumptions)


def _plan(context: Context) -> Tables:
    renewed_rates = new_rates(context)
    grid, assumptions, cases, quoted = plan_inputs(context, renewed_rates)
    plan = make_plan(grid, assumptions, cases, quoted)
    _note_lists(context, plan, assumptions)
    summary = plan.summary | {"has_coordinates": grid.nodes["x"].count() > 0}
    for name, outcome in (("before", plan.before), ("after", plan.after)):
        summary[f"energy_{name}_mwh_per_year"] = outcome.energy_mwh(assumptions)
        summary[f"customers_{name}_per_year"] = outcome.customers_per_year
    rows = {
        "plan_candidates": plan.candidates,
        "plan_summary": [summary],
        "plan_cases": plan.cases,
        "plan_frontier": plan.frontier,
        "plan_assumptions": _assumptions(context),
    }
    tables = {name: frame_of(listed, _TABLES[name]) for name, listed in rows.items()}
    return tables | {"plan_sections": plan.before.parts_in(plan.after), "new_branch_rates": renewed_rates}


def _note_lists(context: Context, plan: Plan, assumptions: Assumptions) -> None:
    offered = {row[key] for row in plan.candidates for key in ("work_id", "section_id", "other_section_id")}
    for name in assumptions.must_do:
        if name not in offered:
            message = (
                "plan.must_do names this, but no such work or section is on offer, so it is not in the "
                "plan. See marts.plan_candidates, or add the work to candidate_works."
            )
            context.findings.add("warning", "unknown_work", message, file="gridkeep.toml", value=name)


def _assumptions(context: Context) -> list[dict[str, object]]:
    rows = []
    for group in ("plan", "sections", "heat_waves", "failure_model"):
        section = getattr(context.settings, group)
        for key, value in section:
            name = f"{group}.{key}"
            if type(value) in (int, float) and (group in ("plan", "sections") or name in _IN_PLACE_OF_DATA):
                default = "paper" if name in _FROM_THE_PAPER else "assumption"
                source = "utility" if key in section.model_fields_set else default
                rows.append(
                    {
                        "setting": name,
                        "value": value,
                        "source": source,
                        "citation": context.settings.plan.sources.get(key),
                    }
                )
    return rows


PLAN = Analysis(
    "plan",
    "Choosing the works of the resilience plan",
    _plan,
    needs=(
        Need(
            has_rows("raw.nodes", "customers > 0 or average_load_kw > 0"),
            "No node has customers or load, so no work has a benefit. Add customers or average_load_kw.",
        ),
    ),
    after=(HEAT_WAVE_DOUBLE_FAILURES,),
    writes=_TABLES,
)
