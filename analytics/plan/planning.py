"""The resilience plan: by the published index, in other views of the hazard, and at other budgets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from analytics.plan.candidates import distinct, generate_works
from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions, Case, Grid, Investment, Outcome
from analytics.plan.problem import GENERAL, PROGRAMMES, RESILIENCE, Problem, Schedule
from analytics.plan.programme import Chosen, Row, choose_works, pose
from analytics.plan.ranking import by_marginal_ranking, worst_first
from analytics.reliability import Restoration
from analytics.risk import HeatCalendar, OutageCosts, RiskModel, Work
from analytics.risk.appraisal import Appraisal
from analytics.risk.works import NEW_TIE, REPLACE

BUDGET_FACTORS = (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)
_HEAT_ALONE = 1e9
"""A multiplier so large that nothing fails on other days."""


@dataclass(frozen=True)
class Plan:
    candidates: list[Row]
    """Every work on offer, with its benefit if done alone; a chosen one with its plan_year and benefit."""
    works: list[Work]
    """The chosen ones."""
    before: Outcome
    after: Outcome
    """Of the changed network as a whole."""
    summary: Row
    cases: list[Row]
    frontier: list[Row]


def make_plan(
    grid: Grid, assumptions: Assumptions, cases: Sequence[Case], quoted: Sequence[Work] = ()
) -> Plan:
    """The resilience programme alone, for the first case. `quoted` displace the same generated works.

    A grid has only heat-wave rates, and no switches. So this credits only double failures in heat waves of
    seven days, on the expected rates. `choose_works` credits the whole risk.
    """
    model = _heat_wave_model(grid, assumptions, cases[0])
    programme = choose_works(model, grid, cases[0], assumptions, Investment(), quoted=quoted)
    study = ResilienceStudy(model, grid, cases, assumptions, Investment(), quoted, programme.chosen)
    candidates = [row for row in programme.candidates if row["is_for_resilience"]]
    summary = programme.summary | study.plain_rules()
    return Plan(candidates, study.works, study.before, study.after, summary, study.cases(), study.frontier())


def _heat_wave_model(grid: Grid, assumptions: Assumptions, case: Case) -> RiskModel:
    calendar = HeatCalendar(case.days_per_year, _HEAT_ALONE, grid.repair_hours)
    basis = "expected" if "expected" in grid.branches.columns else case.rate_basis
    to_average = calendar.average_over_normal / _HEAT_ALONE
    return RiskModel.from_frames(
        grid.nodes.with_columns(failure_rate_per_year=0.0, repair_hours=0.0),
        grid.branches.with_columns(
            failure_rate_per_year=pl.col(basis) * to_average,
            new_rate_per_year=pl.col(f"new_{basis}") * to_average,
            repair_hours=0.0,
        ),
        pl.DataFrame(schema={"branch_id": str, "node_id": str, "kind": str, "remote": bool}),
        OutageCosts(assumptions.value_of_lost_load_per_kwh, assumptions.outage_hours),
        calendar=calendar,
        restoration=Restoration(switching_hours=0, repair_hours=0),
    )


class ResilienceStudy:
    """Other resilience programmes are chosen beside the general one as it is, and valued before it."""

    def __init__(
        self,
        model: RiskModel,
        grid: Grid,
        cases: Sequence[Case],
        assumptions: Assumptions,
        investment: Investment,
        quoted: Sequence[Work],
        chosen: Sequence[Chosen],
    ) -> None:
        self.views = [Eligibility(grid, case) for case in cases]
        self.works = [each.work for each in chosen if each.programme == PROGRAMMES[RESILIENCE]]
        self.before, self.after = self.views[0].today, grid.outcome(cases[0], self.works)
        self._chosen, investment = chosen, replace(investment, budget_per_year=0, measures=())
        kept = list({work.work_id: work for work in [*quoted, *(each.work for each in chosen)]}.values())
        works = distinct(generate_works(model, self.views, assumptions, investment), kept)
        number = {work.work_id: row for row, work in enumerate(works)}
        slots = {
            number[each.work.work_id]: PROGRAMMES.index(each.programme) * assumptions.years
            + each.plan_year
            - 1
            for each in chosen
        }
        self.planned = {work: slot for work, slot in slots.items() if slot < assumptions.years}
        given = {work: slot for work, slot in slots.items() if work not in self.planned}
        appraisals = {
            days: Appraisal(model.with_heat_wave_days(days), works, investment.horizon(assumptions))
            for days in {case.days_per_year for case in cases}
        }
        self.problems = [
            _beside(pose(appraisals[view.case.days_per_year], view, assumptions, investment, ()), given)
            for view in self.views
        ]

    def plain_rules(self) -> Row:
        problem, view = self.problems[0], self.views[0]
        offers = self._offers(view)
        worst = worst_first(
            problem, [[w for w in offers[name] if problem.slots[w]] for name in view.section_ids]
        )
        return {
            "ranking_benefit": _benefit(problem, by_marginal_ranking(problem)),
            "worst_first_benefit": _benefit(problem, worst),
        }

    def cases(self) -> list[Row]:
        """Each view's own programme, and what the plan is worth in it."""
        rows = []
        for problem, view in zip(self.problems, self.views, strict=True):
            schedule = self.planned if view is self.views[0] else self._best(problem, self.planned)
            rows.append(
                vars(view.case)
                | {
                    "eligible_sections": len(view.section_ids),
                    "work_ids": sorted(problem.works[work].work_id for work in schedule),
                    "cost": problem.cost(schedule),
                    "benefit": _benefit(problem, schedule),
                    "benefit_of_plan": _benefit(problem, self.planned),
                }
            )
        return rows

    def frontier(self) -> list[Row]:
        problem, rows = self.problems[0], []
        best: Schedule = {}
        planned_budget = problem.budgets_per_year[RESILIENCE]
        costs = [cost for cost, allowed in zip(problem.costs, problem.programmes, strict=True) if allowed]
        for factor in BUDGET_FACTORS if costs else ():
            other = replace(problem, budgets_per_year=(budget := factor * (planned_budget or max(costs)), 0))
            if other.can_meet_requirements:
                known = self.planned if min(other.money_left(self.planned)) >= 0 else best
                best = self.planned if budget == planned_budget else self._best(other, known)
                totals = {"works": len(best), "cost": problem.cost(best), "benefit": _benefit(problem, best)}
                rows.append({"budget_per_year": budget} | totals)
        return rows

    def left_alone(self) -> Iterator[Row]:
        """Each eligible section that gets no work, with the cheapest works that would end its eligibility."""
        problem, view = self.problems[0], self.views[0]
        served = {name for each in self._chosen for name in view.lowered_by(each.work)}
        number, state = (
            {work.work_id: row for row, work in enumerate(problem.works)},
            problem.state(self.planned),
        )
        for name, offers in self._offers(view).items():
            if name in served:
                continue
            row: Row = {"section_id": name}
            if lift := view.cheapest_lift(name, [problem.works[work] for work in offers]):
                works, index = lift
                change = (), problem.at_once(number[work.work_id] for work in works)
                row |= {
                    "work_ids": [work.work_id for work in works],
                    "ties": sum(work.kind == NEW_TIE for work in works),
                    "replacements": sum(work.kind == REPLACE for work in works),
                    "cost": sum(work.cost for work in works),
                    "benefit": problem.appraisal.gains(state, [change])[0],
                    "rate_after_per_year": index,
                }
            yield row

    def _offers(self, view: Eligibility) -> dict[str, list[int]]:
        offers: dict[str, list[int]] = {name: [] for name in view.section_ids}
        for number, work in enumerate(self.problems[0].works):
            for name in view.lowered_by(work):
                offers[name].append(number)
        return offers

    @staticmethod
    def _best(problem: Problem, known: Schedule) -> Schedule:
        """By marginal ranking, afresh or from what a known schedule has that is still allowed."""
        if not problem.can_meet_requirements:
            problem = replace(problem, requirements=())
        kept = {work: slot for work, slot in known.items() if slot in problem.slots[work]}
        starts = [kept] if kept.keys() >= problem.required.keys() else []
        return max((by_marginal_ranking(problem, start) for start in [*starts, None]), key=problem.value)


def _beside(problem: Problem, general: Schedule) -> Problem:
    """With the general programme given, and the requirements that it meets gone."""
    programmes = [
        tuple(each for each in allowed if each != GENERAL and work not in general)
        for work, allowed in enumerate(problem.programmes)
    ]
    requirements = [each for each in problem.requirements if general.keys().isdisjoint(each[1])]
    return replace(problem, programmes=programmes, requirements=requirements, given=tuple(general.items()))


def _benefit(problem: Problem, schedule: Schedule) -> float:
    return problem.appraisal.benefit(problem.dated(schedule.items()))
