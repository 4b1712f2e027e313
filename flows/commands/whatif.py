"""`gridkeep whatif`: the published network before and after a scenario, under the published settings."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from analytics.plan import Case, Outcome, Work
from analytics.reliability import assess
from analytics.risk import Risk
from flows.analysis import Context
from flows.commands.scenario_works import ScenarioWorks
from flows.steps.quoted_works import WorkMaker
from flows.steps.risk import stored_study
from flows.steps.works import terms_of
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.settings.files import read_toml, stored_settings
from warehouse.settings.scenario import Scenario
from warehouse.storage.database import open_published
from warehouse.storage.query import format_table

Measures = dict[str, float | None]
_SECTIONS_SHOWN = 15
_MONEY = ("cost_per_year", "single_fault_cost_per_year", "double_failure_cost_per_year")


@dataclass(frozen=True)
class Comparison:
    before: Measures
    after: Measures
    cost: float | None
    """Of the works, as quoted or at the unit costs; None where a length or a price is unknown."""
    benefit: float | None
    """The present value of the risk that they remove, less running costs, under the scenario's heat."""
    currency: str
    sections: pl.DataFrame
    """Those whose index changes, the largest change first."""
    notes: list[str]


def compare(project: Project, file: Path) -> Comparison:
    scenario = read_toml(file, Scenario)
    if scenario == Scenario():
        raise UserError(f"{file.name} changes nothing. Give it one of: {', '.join(Scenario.model_fields)}.")
    with open_published(project.warehouse) as db:
        context = Context(db, stored_settings(db))
        skipped = context.skipped
        if reason := skipped.get("reliability"):
            raise UserError(f"A scenario needs a network with failure rates. {reason}")
        if scenario.heat_wave_days_per_year is not None and (reason := skipped.get("heat_wave_hazard")):
            raise UserError(f"{file.name}: heat_wave_days_per_year: {reason}")
        return _compare(context, scenario, file.name)


def describe(comparison: Comparison, form: str) -> str:
    before, after, sections = comparison.before, comparison.after, comparison.sections
    if form == "json":
        return json.dumps(vars(comparison) | {"sections": sections.to_dicts()}, indent=1, ensure_ascii=False)
    rows = [
        (
            name,
            *(round(each) if name in _MONEY else each for each in (first, second)),
            f"{second / first - 1:+z.2%}" if first else "",
        )
        for name, first in before.items()
        if first is not None and (second := after[name]) is not None
    ]
    lines = [*_verdict(comparison), *format_table(["measure", "before", "after", "change"], rows)]
    if sections.height:
        shown = sections.drop("^rate_.*$").head(_SECTIONS_SHOWN)
        lines += ["", f"Sections whose index changes: {sections.height:,}. The largest changes:"]
        lines += format_table(shown.columns, shown.rows())
    return "\n".join([*lines, "", *comparison.notes]).rstrip()


def _verdict(comparison: Comparison) -> list[str]:
    cost, benefit, unit = comparison.cost, comparison.benefit, comparison.currency
    first, second = comparison.before["cost_per_year"], comparison.after["cost_per_year"]
    lines = []
    if first is not None and second is not None:
        lines.append(
            f"The risk {'rises' if second > first else 'falls'} by {abs(first - second):,.0f} {unit} a year."
        )
    if cost:
        lines.append(f"The works cost {cost:,.0f} {unit}.")
    if benefit is not None:
        ratio = f", which is {benefit / cost:z.2f} times their cost" if cost else ""
        lines.append(
            f"The benefit of the works, less running costs, is worth {benefit:z,.0f} {unit} today{ratio}."
        )
    return [*lines, ""] if lines else []


def _compare(context: Context, scenario: Scenario, file: str) -> Comparison:
    (assumptions, investment), (today, grid) = terms_of(context), (study := stored_study(context))
    years = ScenarioWorks(scenario, file, WorkMaker(context, study, assumptions, investment)).years()
    days, works = scenario.heat_wave_days_per_year, list(years)
    model = today if days is None else today.with_heat_wave_days(days)
    has_hazard, is_priced = "heat_wave_hazard" not in context.skipped, today.today.cost_per_year > 0
    by_crew = today.restoration.model == "fixed" and any(
        work.is_remote or work.kind == "sensor" for work in works
    )
    before, after = (
        _measures(risk, is_priced, has_hazard, by_crew) for risk in (today.today, model.after(works))
    )

    sections = pl.DataFrame()
    if has_hazard:
        basis = context.settings.sections.rate_basis
        first = grid.outcome(Case(basis, today.calendar.days_per_year))
        second = grid.outcome(Case(basis, model.calendar.days_per_year), works)
        before, after, sections = (
            before | _counts(first),
            after | _counts(second),
            _changed_sections(first, second),
        )
    cost = sum(work.cost for work in works)
    priced = {replace(work, cost=0) if math.isnan(work.cost) else work: year for work, year in years.items()}
    benefit = investment.horizon(assumptions).benefit(model, priced) if works and is_priced else None
    notes = list(_notes(context, works, is_priced, by_crew))
    if days is not None and benefit is not None:
        notes.append("The change in risk includes the other heat. The benefit is of the works, in that heat.")
    return Comparison(
        before, after, None if math.isnan(cost) else cost, benefit, context.settings.currency, sections, notes
    )


def _measures(risk: Risk, is_priced: bool, has_hazard: bool, by_crew: bool) -> Measures:
    """SAIFI, SAIDI and the energy are of single faults, as in marts.reliability_indices."""
    summary, model = risk.summary, risk.model
    measures: Measures = {name: summary[name] if is_priced else None for name in _MONEY}
    measures["branch_failures_per_year"] = float(risk.branch_rates.sum())
    measures |= risk.single_faults.indices
    others = ("maifi", "double_failure_", *(("heat_wave_",) if has_hazard else ()))
    measures |= {
        name: value for name, value in summary.items() if name.startswith(others) and name not in _MONEY
    }
    if by_crew:
        crew = assess(risk.system, replace(model.restoration, model="crew"), model.sustained_minutes)
        measures["saidi_minutes_by_crew"] = crew.indices["saidi_minutes"]
    return measures


def _counts(outcome: Outcome) -> Measures:
    return {
        "sections": outcome.sections.height,
        "eligible_sections": int(outcome.sections["is_eligible"].sum()),
    }


def _notes(context: Context, works: list[Work], is_priced: bool, by_crew: bool) -> Iterator[str]:
    if reason := context.skipped.get("heat_wave_hazard"):
        yield f"Heat waves were left out. {reason}"
    if not is_priced:
        yield "Nothing is valued in money: no failure interrupts any customers or load."
    elif count := context.query(
        "from intermediate.int_nodes where customers > 0 and average_load_kw is null"
    ).height:
        yield f"Nodes whose load is taken as plan.kw_per_customer for each customer: {count:,}."
    if any(math.isnan(work.cost) for work in works):
        yield "The cost is not known: a branch has no length, or a monitoring option no price."
    if any(work.kind in ("fuse", "disconnector") and not work.is_remote for work in works):
        yield "A fuse, or a disconnector that is worked by hand, has no unit cost, and is counted as free."
    if by_crew:
        yield "The crew model's SAIDI is shown too. Only that model knows what a sensor does."


def _changed_sections(before: Outcome, after: Outcome) -> pl.DataFrame:
    """As in the plan, a section that a tie splits is given the rate of its most exposed part."""
    parts = (
        before.parts_in(after).group_by("section_id").agg(parts=pl.len(), later=pl.col("rate_per_year").max())
    )
    first, second = pl.col("rate_per_year"), pl.col("later")
    return (
        before.sections.join(parts, on="section_id")
        .filter((first - second).abs() > 1e-9 * first)
        .sort(-(first - second).abs(), "section_id")
        .select(
            "section_id",
            "customers",
            "parts",
            rate_before_per_year=first,
            rate_after_per_year=second,
            return_period_before_years=pl.when(first > 0).then(1 / first),
            return_period_after_years=pl.when(second > 0).then(1 / second),
        )
    )
