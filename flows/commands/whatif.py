"""`gridkeep whatif`: the published network before and after a scenario, under the published settings."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from analytics.plan import Work
from analytics.plan.scenario import MONEY_MEASURES, SAIDI_BY_CREW, Comparison, compare_scenario
from flows.analysis import Context
from flows.commands.scenario_works import ScenarioWorks
from flows.steps.capacity import stored_peak
from flows.steps.risk import stored_study
from flows.steps.works import work_maker
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.settings.files import read_toml, stored_settings
from warehouse.settings.scenario import Scenario
from warehouse.storage.database import open_published
from warehouse.storage.query import format_table

_SECTIONS_SHOWN = 15


@dataclass(frozen=True)
class Answer:
    comparison: Comparison
    currency: str
    notes: list[str]
    """What the figures assume or leave out."""


def compare(project: Project, file: Path) -> Answer:
    """Read a scenario file, and value it on the published warehouse."""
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
        maker = work_maker(context, stored_study(context))
        years = ScenarioWorks(scenario, file.name, context, maker).years()
        comparison = compare_scenario(
            maker.study,
            years,
            scenario.heat_wave_days_per_year,
            rate_basis=None if "heat_wave_hazard" in skipped else context.settings.sections.rate_basis,
            assumptions=maker.assumptions,
            investment=maker.investment,
            peak=stored_peak(context),
        )
        notes = list(
            _notes(context, scenario, list(years), comparison, has_outlook=bool(maker.study.model.outlook))
        )
        return Answer(comparison, context.settings.currency, notes)


def describe(answer: Answer, form: str) -> str:
    """The answer as `text` or `json`."""
    comparison = answer.comparison
    before, after, sections = comparison.before, comparison.after, comparison.sections
    if form == "json":
        figures = {"before": before, "after": after, "cost": comparison.cost, "benefit": comparison.benefit}
        rest = {"currency": answer.currency, "sections": sections.to_dicts(), "notes": answer.notes}
        return json.dumps(figures | rest, indent=1, ensure_ascii=False)
    rows = [
        (
            name,
            *(round(each) if name in MONEY_MEASURES else each for each in (first, second)),
            f"{second / first - 1:+z.2%}" if first else "",
        )
        for name, first in before.items()
        if first is not None and (second := after[name]) is not None
    ]
    lines = [
        *_verdict(comparison, answer.currency),
        *format_table(["measure", "before", "after", "change"], rows),
    ]
    if sections.height:
        shown = sections.drop("^rate_.*$").head(_SECTIONS_SHOWN)
        lines += ["", f"Sections whose index changes: {sections.height:,}. The largest changes:"]
        lines += format_table(shown.columns, shown.rows())
    return "\n".join([*lines, "", *answer.notes]).rstrip()


def _verdict(comparison: Comparison, unit: str) -> list[str]:
    cost, benefit = comparison.cost, comparison.benefit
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


def _notes(
    context: Context, scenario: Scenario, works: list[Work], comparison: Comparison, *, has_outlook: bool
) -> Iterator[str]:
    if reason := context.skipped.get("heat_wave_hazard"):
        yield f"Heat waves were left out. {reason}"
    if comparison.before["cost_per_year"] is None:
        yield "Nothing is valued in money: no failure interrupts any customers or load."
    elif count := context.query(
        "from intermediate.int_nodes where customers > 0 and average_load_kw is null"
    ).height:
        yield f"Nodes whose load is taken as plan.kw_per_customer for each customer: {count:,}."
    if comparison.cost is None:
        yield "The cost is not known: a branch has no length, or a monitoring option no price."
    if SAIDI_BY_CREW in comparison.before:
        yield "The crew model's SAIDI is shown too. Only that model knows what a sensor does."
    if comparison.benefit is not None and has_outlook:
        yield "The yearly figures are today's. The benefit follows the rates as they are forecast to grow."
    if scenario.heat_wave_days_per_year is not None and comparison.benefit is not None:
        yield "The change in risk includes the other heat. The benefit is of the works, in that heat."
