"""The plan: the best programme for the stated case, how it stands in other cases, and at other budgets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from analytics.common import NotEnoughDataError
from analytics.plan.candidates import generate_works
from analytics.plan.chains import Chains
from analytics.plan.grid import Assumptions, Case, Grid, Outcome, Work
from analytics.plan.optimiser import estimate, optimise
from analytics.plan.problem import Problem, Schedule

BUDGET_FACTORS = (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)
Row = dict[str, Any]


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
    """Plan for the first case. `quoted` are the user's own works, which displace the same generated ones."""
    outcomes = [grid.outcome(case) for case in cases]
    eligible = [
        outcome.sections.filter("is_eligible")
        .sort("rate_per_year", descending=True, maintain_order=True)["section_id"]
        .to_list()
        for outcome in outcomes
    ]
    chains = [Chains(grid, case) for case in cases]
    generated = generate_works(chains[0], sorted(set().union(*eligible)), assumptions)
    problems = [
        _problem(*each, generated, quoted, assumptions) for each in zip(chains, eligible, strict=True)
    ]

    problem, budget = problems[0], assumptions.budget_per_year
    if not (solved := optimise(problem, budget)):
        raise NotEnoughDataError(
            f"The works in plan.must_do ({', '.join(assumptions.must_do)}) cannot all be done on "
            f"{budget:,.0f} a year, with at most one replacement and two ties a section. Raise the budget, "
            "or shorten the list."
        )
    rules = {"ranking": problem.by_ranking(budget), "worst_first": problem.worst_first(eligible[0], budget)}
    schedule = max([solved[0], *filter(None, rules.values())], key=problem.benefit)
    years = {problem.works[number]: year for number, year in schedule.items()}
    benefit = whole_benefit(grid, cases[0], years, assumptions)

    summary = {
        "benefit": benefit,
        "optimality_gap_pct": 100 * max(solved[1] / benefit - 1, 0) if benefit > 0 else 0,
        **{
            f"{name}_benefit": None if rule is None else problem.benefit(rule) for name, rule in rules.items()
        },
    }
    compared = [
        _compare(each, other, schedule if each is problem else None, years)
        | vars(other.case)
        | {"eligible_sections": len(sections)}
        for each, other, sections in zip(problems, chains, eligible, strict=True)
    ]
    after = grid.outcome(cases[0], list(years))
    rows = _candidates(problem, schedule, eligible[0])
    return Plan(rows, list(years), outcomes[0], after, summary, compared, _frontier(problem, schedule))


def whole_benefit(grid: Grid, case: Case, years: dict[Work, int], assumptions: Assumptions) -> float:
    """The benefit of works by year, from the sections of the whole network at the end of each year."""
    benefit, before = 0.0, grid.outcome(case).load_kw_per_year
    for year in sorted(set(years.values())):
        after = grid.outcome(case, [work for work, when in years.items() if when <= year]).load_kw_per_year
        benefit, before = benefit + (before - after) * assumptions.worth[year], after
    return float(benefit)


def _problem(
    chains: Chains,
    eligible: list[str],
    generated: list[Work],
    quoted: Sequence[Work],
    assumptions: Assumptions,
) -> Problem:
    offered = [*(work for work in generated if work.section_id in eligible), *quoted]
    distinct = {(work.branch_ids, work.ends): work for work in offered}
    never = set(assumptions.never_do)
    works = [
        work
        for work in [*(each for each in distinct.values() if each.section_id), *quoted]
        if work.work_id not in never and never.isdisjoint(chains.touched(work))
    ]
    problem = Problem(chains, sorted(works, key=lambda work: work.work_id), assumptions)
    if not assumptions.least_benefit_per_cost:
        return problem
    required = {number for options in problem.required for number in options}
    worthwhile = [
        work
        for number, work in enumerate(problem.works)
        if number in required or problem.merits[number] >= assumptions.least_benefit_per_cost
    ]
    return Problem(chains, worthwhile, assumptions)


def _candidates(problem: Problem, schedule: Schedule, eligible: list[str]) -> list[Row]:
    benefits, rank = problem.benefits(schedule), {section: place for place, section in enumerate(eligible)}
    rows = []
    for number, work in enumerate(problem.works):
        sections = [
            *sorted(problem.sections_of[number], key=lambda name: rank.get(name, len(rank))),
            None,
            None,
        ]
        rows.append(
            vars(replace(work, section_id=sections[0]))
            | {
                "kind": work.kind,
                "other_section_id": sections[1],
                "is_quoted": work.section_id is None,
                "benefit_alone": problem.alone[number],
                "plan_year": schedule[number] + 1 if number in schedule else None,
                "benefit": benefits.get(number),
            }
        )
    return rows


def _compare(problem: Problem, chains: Chains, schedule: Schedule | None, years: dict[Work, int]) -> Row:
    """A case's own best programme, and what the plan is worth in it."""
    assumptions = problem.assumptions
    if schedule is None:
        numbers = {work: number for number, work in enumerate(problem.works)}
        kept = {numbers[work]: year for work, year in years.items() if work in numbers}
        schedule = max(estimate(problem, assumptions.budget_per_year) or {}, kept, key=problem.benefit)
    planned = Problem(chains, list(years), assumptions)
    return {
        "work_ids": sorted(problem.works[number].work_id for number in schedule),
        "cost": float(problem.costs[list(schedule)].sum()),
        "benefit": problem.benefit(schedule),
        "benefit_of_plan": planned.benefit(dict(enumerate(years.values()))),
    }


def _frontier(problem: Problem, planned: Schedule) -> list[Row]:
    rows, best = [], None
    for factor in BUDGET_FACTORS if problem.works else ():
        budget = factor * (problem.assumptions.budget_per_year or problem.costs.max())
        is_planned = budget == problem.assumptions.budget_per_year
        if (schedule := planned if is_planned else estimate(problem, budget)) is not None:
            best = schedule if is_planned or best is None else max(best, schedule, key=problem.benefit)
            cost = float(problem.costs[list(best)].sum())
            rows.append(
                {
                    "budget_per_year": budget,
                    "works": len(best),
                    "cost": cost,
                    "benefit": problem.benefit(best),
                }
            )
    return rows
