"""The resilience plan: `make_plan`, and the checks of a plan in other cases and at other budgets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import polars as pl

from analytics.outages.restoration import Restoration
from analytics.plan.candidates import generate_works
from analytics.plan.carried import peak_load_kw, sure_rooms
from analytics.plan.commitments import NOTHING_FILED, Commitments
from analytics.plan.decision import Chosen, Row
from analytics.plan.eligibility import Eligibility
from analytics.plan.exposure import hazards_eased
from analytics.plan.grid import Assumptions, Case, Grid, Investment, Outcome
from analytics.plan.places import Places
from analytics.plan.problem import PROGRAMMES, RESILIENCE, Problem, Schedule, slot_of
from analytics.plan.programme import build_problem, choose_works, for_resilience
from analytics.plan.ranking import at_smaller_budgets, by_marginal_ranking, worst_first
from analytics.risk import HeatCalendar, OutageCosts, RiskModel, Work
from analytics.risk.appraisal import Appraisal
from analytics.tasks import ALONE, Helpers
from analytics.works.kinds import change_of

BUDGET_FACTORS = (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)
_HEAT_ONLY_MULTIPLIER = 1e9
"""A multiplier so large that nothing fails on other days."""


@dataclass(frozen=True)
class Plan:
    """A resilience programme, with the sections before and after it and the alternatives to it."""

    candidates: list[Row]
    """A row for each candidate work, with its benefit_alone; a chosen one also has plan_year and benefit."""
    works: list[Work]
    """The chosen works."""
    before: Outcome
    after: Outcome
    """The sections and their indices once all the chosen works are done."""
    summary: Row
    """The benefit and the optimality gap, with the benefits of `ResilienceStudy.plain_rules`."""
    cases: list[Row]
    """The rows of `ResilienceStudy.cases`."""
    frontier: list[Row]
    """The rows of `ResilienceStudy.frontier`."""


def make_plan(
    grid: Grid, assumptions: Assumptions, cases: Sequence[Case], quoted: Sequence[Work] = ()
) -> Plan:
    """Choose a resilience programme for the first of `cases`, and compare it with those for the others.

    `quoted` are the user's own works, which displace generated ones that do the same.

    A grid has only heat-wave rates, and no switches. So the benefit counts only double failures in heat waves
    of seven days, at the expected rates. `choose_works` counts the whole risk.
    """
    model = _heat_wave_model(grid, assumptions, cases[0])
    programme = choose_works(model, grid, cases[0], assumptions, Investment(), quoted=quoted)
    study = ResilienceStudy(model, grid, cases, assumptions, Investment(), quoted, programme.chosen)
    candidates = [row for row in programme.candidates if row["is_for_resilience"]]
    summary = programme.summary | study.plain_rules()
    return Plan(candidates, study.works, study.before, study.after, summary, study.cases(), study.frontier())


def _heat_wave_model(grid: Grid, assumptions: Assumptions, case: Case) -> RiskModel:
    """Build a risk model of the grid in which only double failures in heat waves cost anything."""
    calendar = HeatCalendar(case.days_per_year, _HEAT_ONLY_MULTIPLIER, grid.repair_hours)
    basis = "expected" if "expected" in grid.branches.columns else "upper"
    to_average = calendar.average_over_normal / _HEAT_ONLY_MULTIPLIER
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
    """Compares the chosen resilience programme with those of other rules, cases and budgets.

    Each alternative is chosen with the general programme held as it is. Its benefit is then stated as if it
    were done before the general programme, as that of the chosen one is.
    """

    def __init__(
        self,
        model: RiskModel,
        grid: Grid,
        cases: Sequence[Case],
        assumptions: Assumptions,
        investment: Investment,
        quoted: Sequence[Work],
        chosen: Sequence[Chosen],
        commitments: Commitments = NOTHING_FILED,
        helpers: Helpers = ALONE,
        against_events: Sequence[Work] = (),
    ) -> None:
        first = Eligibility(grid, cases[0])
        self.eligibilities = [first, *map(first.in_case, cases[1:])]
        self.works = [each.work for each in chosen if each.programme == PROGRAMMES[RESILIENCE]]
        self.before, self.after = self.eligibilities[0].today, grid.outcome(cases[0], self.works)
        self._chosen, self.helpers, investment = chosen, helpers, replace(investment, measures=())
        kept = list({work.work_id: work for work in [*quoted, *(each.work for each in chosen)]}.values())
        generated = generate_works(
            model, self.eligibilities, assumptions, investment, [*kept, *commitments.settled]
        )
        investment, years = replace(investment, budget_per_year=0), assumptions.years
        works = commitments.candidates([*against_events, *generated], kept)
        number = {work.work_id: row for row, work in enumerate(works)}
        slots = {number[each.work.work_id]: slot_of(each.programme, each.plan_year, years) for each in chosen}
        self.planned = {work: slot for work, slot in slots.items() if slot < years}
        fixed_works = {work: slot for work, slot in slots.items() if work not in self.planned}
        appraisal = Appraisal(model, works, investment.horizon(assumptions), helpers)
        heats = {case.days_per_year for case in cases}
        appraisals = {days: appraisal.under(model.with_heat_wave_days(days)) for days in heats}
        self._sections = list(map(self.eligibilities[0].touched_by, appraisal.changes))
        eased, places = hazards_eased(appraisal, grid.threshold_years), Places(grid)
        self.problems = [
            build_problem(
                appraisals[eligibility.case.days_per_year],
                for_resilience(
                    appraisals[eligibility.case.days_per_year], eligibility, self._sections, eased
                ),
                self._sections,
                places,
                assumptions,
                investment,
                (),
                commitments,
            ).for_one_programme(RESILIENCE, fixed_works)
            for eligibility in self.eligibilities
        ]

    def plain_rules(self) -> Row:
        """The benefit of choosing by two simple rules: ranking_benefit and worst_first_benefit."""
        problem, eligibility = self.problems[0], self.eligibilities[0]
        candidates = self._candidates_by_section(eligibility)
        worst = worst_first(
            problem,
            [[w for w in candidates[name] if problem.may_use[w].any()] for name in eligibility.section_ids],
        )
        return {
            "ranking_benefit": _benefit(problem, by_marginal_ranking(problem)),
            "worst_first_benefit": _benefit(problem, worst),
        }

    def cases(self) -> list[Row]:
        """For each case of the hazard, list the programme that suits it and the chosen plan's benefit in it.

        The keys are rate_basis, days_per_year, eligible_sections, work_ids, cost, benefit and
        benefit_of_plan.
        """
        return list(self.helpers.in_threads(self._case, range(len(self.problems))))

    def _case(self, number: int) -> Row:
        problem, eligibility = self.problems[number], self.eligibilities[number]
        schedule = self._ranked_schedule(problem, self.planned) if number else self.planned
        return vars(eligibility.case) | {
            "eligible_sections": len(eligibility.section_ids),
            "work_ids": sorted(problem.works[work].work_id for work in schedule),
            "cost": problem.cost(schedule),
            "benefit": _benefit(problem, schedule),
            "benefit_of_plan": _benefit(problem, self.planned),
        }

    def frontier(self) -> list[Row]:
        """List what other resilience budgets would buy: budget_per_year, works, cost and benefit."""
        problem, rows = self.problems[0], []
        planned = problem.stated_budgets[RESILIENCE]
        costs = problem.costs[problem.may_buy.any(axis=1)].tolist()
        scale = planned if planned.any() else planned + max(costs, default=0)
        others = [
            replace(problem, budgets_per_year=(factor * scale, 0)) for factor in BUDGET_FACTORS if costs
        ]
        others, best = [each for each in others if each.can_meet_requirements], dict(problem.filed)
        rankings = at_smaller_budgets(others[-1], others) if others else []
        for other, ranked in zip(others, rankings, strict=True):
            budget = other.stated_budgets[RESILIENCE]
            known = [best] if best.keys() >= other.required.keys() else []
            if other.holds(self.planned):
                known.append(self.planned)
            best = self.planned if (budget == planned).all() else max([ranked, *known], key=problem.value)
            totals = {"works": len(best), "cost": problem.cost(best), "benefit": _benefit(problem, best)}
            rows.append({"budget_per_year": fmean(budget)} | totals)
        return rows

    def left_alone(self) -> Iterator[Row]:
        """Yield each eligible section that gets no work, with the cheapest that would end its eligibility.

        A row has section_id and, if such works were found, work_ids, ties, replacements, cost, benefit and
        rate_after_per_year.
        """
        problem, eligibility = self.problems[0], self.eligibilities[0]
        served = {name for each in self._chosen for name in eligibility.lowered_by(change_of(each.work))}
        number = {work.work_id: row for row, work in enumerate(problem.works)}
        state, rooms = problem.built(self.planned), sure_rooms(problem.appraisal)
        load_kw = peak_load_kw(problem.appraisal.model)

        def carries_all(work: int, section: str) -> bool:
            own = eligibility.rooms_of(problem.appraisal.changes[work], rooms)
            return all(kw >= load_kw.get(name, 0) for name, kw in own if name == section)

        for name, candidates in self._candidates_by_section(eligibility).items():
            if name in served:
                continue
            row: Row = {"section_id": name}
            allowed = (work for work in candidates if problem.may_buy[work].any())
            offered = [problem.works[work] for work in allowed if carries_all(work, name)]
            if remedy := eligibility.cheapest_to_end_eligibility(name, offered):
                works, index = remedy
                trial = [(number[work.work_id], 0) for work in works]
                row |= {
                    "work_ids": [work.work_id for work in works],
                    "ties": sum(bool(change_of(work).ties) for work in works),
                    "replacements": sum(bool(change_of(work).renewed) for work in works),
                    "cost": sum(work.cost for work in works),
                    "benefit": float(problem.appraisal.gains(state, [trial])[0]),
                    "rate_after_per_year": index,
                }
            yield row

    def _candidates_by_section(self, eligibility: Eligibility) -> dict[str, list[int]]:
        """By eligible section: the works that would lower its index."""
        candidates: dict[str, list[int]] = {name: [] for name in eligibility.section_ids}
        for number, sections in enumerate(self._sections):
            for name in eligibility.eligible_among(sections):
                candidates[name].append(number)
        return candidates

    @staticmethod
    def _ranked_schedule(problem: Problem, known: Schedule) -> Schedule:
        """Schedule by marginal ranking, both afresh and from what is allowed of `known`; keep the better."""
        if not problem.can_meet_requirements:
            problem = replace(problem, requirements=())
        kept = {work: slot for work, slot in known.items() if problem.may_use[work, slot]}
        starts = [kept] if kept.keys() >= problem.required.keys() else []
        return max((by_marginal_ranking(problem, start) for start in [*starts, None]), key=problem.value)


def _benefit(problem: Problem, schedule: Schedule) -> float:
    """The benefit of a schedule on today's network, without the problem's fixed works."""
    return problem.appraisal.benefit(problem.dated(schedule))
