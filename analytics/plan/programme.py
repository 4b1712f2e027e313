"""`choose_works`, which chooses the resilience and general programmes together, and describes the choice.

The resilience programme may buy only replacements and ties that lower an eligible section's index, and works
that lengthen a short return period of events. The general programme may buy any allowed kind of work,
anywhere.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import cached_property, partial

import numpy as np

from analytics.common import Flags, Floats
from analytics.hazards.faults import HEAT_WAVES
from analytics.plan import alternatives
from analytics.plan.amendments import propose_amendments
from analytics.plan.candidates import generate_works
from analytics.plan.carried import sure_rooms
from analytics.plan.commitments import NOTHING_FILED, Commitments
from analytics.plan.conflicts import Conflicts
from analytics.plan.decision import Chosen, Programme, Row, assess
from analytics.plan.eligibility import Eligibility
from analytics.plan.exposure import hazards_eased
from analytics.plan.grid import Assumptions, Case, Grid, Investment
from analytics.plan.needs import needs_of
from analytics.plan.places import Places, limits_of
from analytics.plan.problem import GENERAL, PROGRAMMES, RESILIENCE, Problem, slot_of
from analytics.plan.shares import benefit_shares
from analytics.plan.solving import Solver
from analytics.risk import Risk, RiskModel, Work
from analytics.risk.appraisal import Appraisal
from analytics.risk.valuation import one_by_one
from analytics.tasks import ALONE, Helpers
from analytics.works.kinds import kind_of

_FIELDS_OF_A_WORK = [field.name for field in fields(Work)]
"""`vars` would leave a dictionary on each of millions of works."""


def choose_works(
    model: RiskModel,
    grid: Grid,
    case: Case | None,
    assumptions: Assumptions,
    investment: Investment,
    extra_candidates: Sequence[Work] = (),
    quoted: Sequence[Work] = (),
    effort: float = 1,
    commitments: Commitments = NOTHING_FILED,
    memory: object = None,
) -> Programme:
    """Choose the works with the greatest benefit less `least_benefit_per_cost` times discounted cost.

    `model` values the works. `grid` and `case` decide which sections are eligible; with no case, none is.
    `extra_candidates` compete like the works that are generated. `quoted` are the user's own, which the
    general programme may buy whatever their kind. `effort` widens the search. The filed works of
    `commitments` stay as they are, and the others get the money that is left. `memory` is not used.
    """
    terms = assumptions, investment, extra_candidates, quoted, effort, commitments
    selection = Selection(model, grid, case, *terms)
    chosen, candidates = list(selection.chosen.values()), list(selection.candidates())
    risk, benefits = assess(chosen, model, assumptions, investment)
    return Programme(chosen, candidates, risk, benefits | selection.summary, **selection.alternatives())


class Selection:
    """Runs the search, with the arguments of `choose_works`. Tables and comparisons are made on demand."""

    def __init__(
        self,
        model: RiskModel,
        grid: Grid,
        case: Case | None,
        assumptions: Assumptions,
        investment: Investment,
        extra_candidates: Sequence[Work] = (),
        quoted: Sequence[Work] = (),
        effort: float = 1,
        commitments: Commitments = NOTHING_FILED,
        helpers: Helpers = ALONE,
    ) -> None:
        self.model, self.commitments, self.quoted_ids = model, commitments, {work.work_id for work in quoted}
        self.eligibility = eligibility = Eligibility(grid, case or Case("expected", 0))
        generated = generate_works(
            model, [eligibility], assumptions, investment, [*quoted, *commitments.settled]
        )
        self.works = commitments.candidates([*generated, *extra_candidates], quoted)
        appraisal = Appraisal(model, self.works, investment.horizon(assumptions), helpers)
        self.sections = list(map(eligibility.touched_by, appraisal.changes))
        self.eased = hazards_eased(appraisal, grid.threshold_years)
        self.places = Places(grid)
        eligible = for_resilience(appraisal, eligibility, self.sections, self.eased)
        terms = assumptions, investment, quoted, commitments
        problem = build_problem(appraisal, eligible, self.sections, self.places, *terms)
        del appraisal.changes
        self.solver = Solver.of(problem, investment)
        self.problem, self.optimum = self.solver.problem, self.solver.best(effort)
        self.schedule = self.optimum.schedule

    @property
    def cost(self) -> float:
        """The cost of the chosen works and their projects."""
        return self.problem.cost(self.schedule)

    @cached_property
    def chosen(self) -> dict[int, Chosen]:
        """The chosen works, by their numbers."""
        years, shares = self.problem.years, benefit_shares(self.problem, self.schedule)
        slots = {work: divmod(self.schedule[work], years) for work in shares}
        return {w: Chosen(self.works[w], PROGRAMMES[slots[w][0]], slots[w][1] + 1, shares[w]) for w in shares}

    @cached_property
    def risk_after_all(self) -> Risk:
        return self.model.after([each.work for each in self.chosen.values()])

    @property
    def benefit(self) -> float:
        """The benefit of the chosen works, from an assessment of the whole network."""
        years = {each.work: each.plan_year - 1 for each in self.chosen.values()}
        return self.problem.appraisal.horizon.benefit(self.model, years, self.risk_after_all)

    def names(self, *, only_allowed: bool) -> set[str]:
        """The ids of the candidates, or of those that may be bought, and of the sections that they touch."""
        numbers = np.flatnonzero(self.problem.may_buy.any(axis=1) | (not only_allowed)).tolist()
        return {self.works[each].work_id for each in numbers}.union(
            *(self.sections[each] for each in numbers)
        )

    @cached_property
    def _if_added(self) -> tuple[Floats, Flags]:
        """By work: what it would add to the chosen ones, or NaN if it was not tried; and whether it pays."""
        problem, schedule = self.problem, self.schedule
        others, built = np.setdiff1d(problem.offered, list(schedule)), problem.built(schedule, at_once=True)
        added, pays = np.full(len(self.works), np.nan), np.zeros(len(self.works), bool)
        added[others] = problem.appraisal.gains(built, one_by_one(others))
        pays[others] = problem.pays(built, others, added[others])
        return added, pays

    @cached_property
    def _conflicts(self) -> Flags:
        """By work: whether it would pay, but does not go together with the chosen ones."""
        conflicts = self._if_added[1].copy()
        conflicts[conflicts] = [
            not self.problem.admits(self.schedule, work) for work in np.flatnonzero(conflicts).tolist()
        ]
        return conflicts

    def candidates(self) -> Iterator[Row]:
        """The rows of `Programme.candidates`, one at a time, as a large network has millions."""
        (added, pays), alone = self._if_added, self.problem.appraisal.benefit_alone
        rows, verdicts = self.rows(range(len(added))), self._verdicts(pays)
        for work, (row, verdict) in enumerate(zip(rows, verdicts, strict=True)):
            if_added = None if np.isnan(added[work]) else float(added[work])
            yield row | {
                "benefit_alone": float(alone[work]),
                "benefit_if_added": if_added,
                "verdict": verdict,
            }

    @property
    def summary(self) -> Row:
        """The search's part of `Programme.summary`."""
        return {"optimality_gap_pct": 100 * self.optimum.gap, "exchanges_valued": self.optimum.exchanges}

    def alternatives(self) -> dict[str, list[Row]]:
        """The `comparisons`, `frontier`, `amendments` and `limit_costs` of a `Programme`, by name."""
        problem, schedule, amendments = self.problem, self.schedule, list[Row]()
        if problem.filed:
            added, pays = self._if_added
            sunk = {each.work.work_id: each.sunk_cost for each in self.commitments.filed}
            sunk_costs = {number: sunk[self.works[number].work_id] for number in problem.filed}
            paying = {work: float(added[work]) for work in np.flatnonzero(pays & ~self._conflicts).tolist()}
            amendments += propose_amendments(problem, schedule, sunk_costs, paying)
        comparisons, frontier, limit_costs = problem.appraisal.helpers.side_by_side(
            list,
            [
                alternatives.comparisons(problem, schedule, self.solver.ranked),
                alternatives.frontier(self.solver, schedule),
                self.solver.limit_costs(schedule),
            ],
        )
        return {
            "comparisons": comparisons,
            "frontier": frontier,
            "amendments": amendments,
            "limit_costs": limit_costs,
        }

    def _in_its_project(self, number: int) -> Row:
        (feeder, area), slot = self.places.of(self.works[number]), self.schedule[number]
        return {
            "project_feeder_id": feeder,
            "area": area,
            "needs": [self.works[other].work_id for other in self._needs.get(number, ())],
            "cost_in_year_before": dict(self.problem.uses.of(number, slot)).get(slot - 1, 0),
        }

    @cached_property
    def _needs(self) -> dict[int, list[int]]:
        return needs_of(self.problem, self.schedule)

    def rows(self, numbers: Sequence[int]) -> Iterator[Row]:
        """A row for each of these works: its fields, its sections, and its place in the plan if it has one.

        `Programme.candidates` adds the `verdict`, and two benefits in the first year: `benefit_alone`, as if
        it were the only work; and `benefit_if_added` to all the chosen ones, if it was shortlisted and not
        chosen.
        """
        problem, is_for_resilience = self.problem, self.problem.may_buy[:, RESILIENCE].tolist()
        for number in numbers:
            work = self.works[number]
            choice = self.chosen.get(number)
            sections = [*self.sections[number], None, None]
            is_for_heat = self.eligibility.eligible_among(self.sections[number])
            yield {name: getattr(work, name) for name in _FIELDS_OF_A_WORK} | {
                "kind": work.kind,
                "is_equipment": kind_of(work).is_equipment,
                "section_id": sections[0],
                "other_section_id": sections[1],
                "hazard": HEAT_WAVES if is_for_heat and is_for_resilience[number] else self.eased[number],
                "is_quoted": work.work_id in self.quoted_ids,
                "is_required": number in problem.named,
                "is_for_resilience": is_for_resilience[number],
                "running_cost_per_year": problem.appraisal.horizon.running_cost_per_year(work),
                "programme": choice and choice.programme,
                "plan_year": choice and choice.plan_year,
                "benefit": choice and choice.benefit,
                **(self._in_its_project(number) if choice else {}),
            }

    def _verdicts(self, pays_now: Flags) -> list[str]:
        """By work: the first reason that applies for its being in the plan, or out of it."""
        problem, everything = self.problem, np.arange(len(self.works))
        pays_alone = problem.pays(problem.built({}), everything, problem.appraisal.benefit_alone)
        windows = problem.limits.windows
        reasons = {
            "filed": np.isin(everything, list(problem.filed)),
            "required": np.isin(everything, list(problem.required)),
            "chosen": np.isin(everything, list(self.schedule)),
            "ruled_out": ~problem.may_buy.any(axis=1),
            "outside_its_years": np.zeros_like(pays_now) if windows is None else ~windows.any(axis=1),
            "does_not_pay": ~pays_alone & ~pays_now,
            "over_budget": ~problem.may_use.any(axis=1),
            "not_tried": ~np.isin(everything, problem.offered),
            "done_by_others": ~pays_now,
            "in_conflict": self._conflicts,
        }
        names = [*reasons, "better_elsewhere"]
        return [
            names[each] for each in np.argmax([*reasons.values(), np.ones_like(pays_now)], axis=0).tolist()
        ]


def for_resilience(
    appraisal: Appraisal, eligibility: Eligibility, sections: Sequence[list[str]], eased: Sequence[str | None]
) -> Flags:
    """By work: whether the resilience programme may buy it. `eased` is from `hazards_eased`."""
    eligible, rooms = set(eligibility.section_ids), sure_rooms(appraisal)
    may_buy = np.array([not eligible.isdisjoint(each) for each in sections], dtype=bool)
    for number in np.flatnonzero(may_buy & appraisal.lays_tie).tolist():
        may_buy[number] = any(kw > 0 for _, kw in eligibility.rooms_of(appraisal.changes[number], rooms))
    may_buy |= np.array([bool(hazard) for hazard in eased], dtype=bool)
    return may_buy


def build_problem(
    appraisal: Appraisal,
    is_for_resilience: Flags,
    sections: Sequence[list[str]],
    places: Places,
    assumptions: Assumptions,
    investment: Investment,
    quoted: Sequence[Work],
    commitments: Commitments,
) -> Problem:
    """Say which programme may buy each work, and which works `must_do` and `never_do` mean.

    `sections` lists, by work, the sections that it touches.
    """
    slot = partial(slot_of, years=assumptions.years)
    works, quoted_ids, never = appraisal.works, {work.work_id for work in quoted}, set(assumptions.never_do)
    may_buy = np.zeros((len(works), 2), dtype=bool)
    may_buy[:, RESILIENCE] = is_for_resilience
    may_buy[:, GENERAL] = [work.kind in investment.measures or work.work_id in quoted_ids for work in works]
    options: dict[str, list[int]] = {name: [] for name in assumptions.must_do}
    slots = {each.work.work_id: slot(each.programme, each.plan_year) for each in commitments.filed}
    filed = {number: slots[work.work_id] for number, work in enumerate(works) if work.work_id in slots}
    for number, work in enumerate(works if never or options or filed else ()):
        names = [work.work_id, *sections[number]]
        if number in filed:
            may_buy[number] = np.arange(2) == filed[number] // assumptions.years
        elif not never.isdisjoint(names):
            may_buy[number] = False
        for name in options.keys() & names:
            options[name] += [number] if may_buy[number].any() else []
    closed = {work.work_id for work in commitments.closed}
    return Problem(
        appraisal,
        may_buy,
        (assumptions.budget_per_year, investment.budget_per_year),
        assumptions.least_benefit_per_cost,
        [(name, numbers) for name, numbers in options.items() if numbers and name not in closed],
        filed=filed,
        spent={slot(*key): amount for key, amount in commitments.spent.items()},
        conflicts=Conflicts(appraisal.model.system, appraisal.changes, investment.most_in_series),
        limits=limits_of(works, places, assumptions, investment, commitments),
    )
