"""`choose_works`, which chooses the resilience and general programmes together, and describes the choice.

The resilience programme may buy only replacements and ties that lower an eligible section's index. The
general programme may buy any allowed kind of work, anywhere.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analytics.plan.amendments import propose_amendments
from analytics.plan.candidates import generate_works
from analytics.plan.commitments import NOTHING_FILED, Commitments
from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions, Case, Grid, Investment
from analytics.plan.optimiser import Optimum, optimise
from analytics.plan.problem import GENERAL, PROGRAMMES, RESILIENCE, Problem, Schedule
from analytics.plan.ranking import at_smaller_budgets, by_marginal_ranking
from analytics.plan.shares import benefit_shares
from analytics.risk import Risk, RiskModel, Work
from analytics.risk.appraisal import Appraisal
from analytics.risk.memory import Memory

Row = dict[str, Any]
BUDGET_FACTORS = (0, 0.125, 0.25, 0.5, 1, 1.5, 2)


@dataclass(frozen=True)
class Chosen:
    """A chosen work, with the programme that pays for it, its year and its benefit."""

    work: Work
    programme: str
    """`resilience` or `general`."""
    plan_year: int
    """The year in which it is built, from 1."""
    benefit: float
    """Its share of the benefit of all the chosen works: see `shares`."""


@dataclass(frozen=True)
class Programme:
    """The chosen works of both programmes, with the risk that they leave and the alternatives to them."""

    chosen: list[Chosen]
    candidates: list[Row]
    """A row for each candidate work: see `describe_candidates`."""
    risk: dict[str, Risk]
    """The risk at each stage: `today`, `after_resilience` and `after_all`."""
    summary: Row
    """benefit, optimality_gap_pct and exchanges_valued."""
    comparisons: list[Row]
    """What other rules of choice would buy: choice, works, cost, benefit and net_benefit."""
    frontier: list[Row]
    """What other general budgets would buy: budget_per_year, is_planned, works, cost and benefit."""
    amendments: list[Row] = field(default_factory=list)
    """How the filed works could be bettered: see `propose_amendments`."""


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
    memory: Memory | None = None,
) -> Programme:
    """Choose the works with the greatest benefit less `least_benefit_per_cost` times discounted cost.

    `model` values the works. `grid` and `case` decide which sections are eligible; with no case, none is.
    `extra_candidates` compete like the works that are generated. `quoted` are the user's own, which the
    general programme may buy whatever their kind. `effort` widens the search. The filed works of
    `commitments` stay as they are, and the others get the money that is left. A `memory` of earlier searches
    on the same model only saves time.
    """
    eligibility = Eligibility(grid, case or Case("expected", 0))
    generated = generate_works(model, [eligibility], assumptions, investment, [*quoted, *commitments.settled])
    works = commitments.candidates([*generated, *extra_candidates], quoted)
    appraisal = Appraisal(model, works, investment.horizon(assumptions), memory)
    problem = build_problem(appraisal, eligibility, assumptions, investment, quoted, commitments)
    ranked = by_marginal_ranking(problem)
    optimum = optimise(problem, ranked, effort)
    chosen = chosen_works(problem, optimum.schedule)
    resilience = [each.work for each in chosen if each.programme == PROGRAMMES[RESILIENCE]]
    others = [number for number in problem.offered if number not in optimum.schedule]
    gains = problem.gains_at_once(problem.first_year_state(optimum.schedule), others)
    added = dict(zip(others, gains, strict=True))
    sunk = {each.work.work_id: each.sunk_cost for each in commitments.filed}
    sunk_costs = {number: sunk[works[number].work_id] for number in problem.filed}
    return Programme(
        chosen,
        list(describe_candidates(problem, chosen, added, eligibility, quoted)),
        {
            "today": model.today,
            "after_resilience": model.after(resilience),
            "after_all": model.after([each.work for each in chosen]),
        },
        {"benefit": appraisal.horizon.benefit(model, {each.work: each.plan_year - 1 for each in chosen})}
        | describe_search(problem, optimum),
        list(_comparisons(problem, optimum.schedule, ranked)),
        list(_frontier(problem, optimum.schedule)),
        list(propose_amendments(problem, optimum.schedule, sunk_costs, added)) if sunk_costs else [],
    )


def build_problem(
    appraisal: Appraisal,
    eligibility: Eligibility,
    assumptions: Assumptions,
    investment: Investment,
    quoted: Sequence[Work],
    commitments: Commitments = NOTHING_FILED,
) -> Problem:
    """Build the problem: which programme may buy each work, and which works `must_do` and `never_do` mean."""

    def slot(programme: str, plan_year: int) -> int:
        return PROGRAMMES.index(programme) * appraisal.years + plan_year - 1

    never, quoted_ids = set(assumptions.never_do), {work.work_id for work in quoted}
    options: dict[str, list[int]] = {name: [] for name in assumptions.must_do}
    slots = {each.work.work_id: slot(each.programme, each.plan_year) for each in commitments.filed}
    programmes, filed = [], {}
    for number, work in enumerate(appraisal.savings.works):
        names = [work.work_id, *eligibility.touched_by(work)]
        allowed = {
            RESILIENCE: bool(eligibility.lowered_by(work)),
            GENERAL: work.kind in investment.measures or work.work_id in quoted_ids,
        }
        programmes.append(tuple(each for each, may in allowed.items() if may and never.isdisjoint(names)))
        if work.work_id in slots:
            filed[number] = slots[work.work_id]
            programmes[-1] = (filed[number] // appraisal.years,)
        for name in names if programmes[-1] else ():
            options.get(name, []).append(number)
    for work in commitments.closed:
        options.pop(work.work_id, None)
    return Problem(
        appraisal,
        programmes,
        (assumptions.budget_per_year, investment.budget_per_year),
        assumptions.least_benefit_per_cost,
        [(name, numbers) for name, numbers in options.items() if numbers],
        filed=filed,
        spent={slot(*key): amount for key, amount in commitments.spent.items()},
    )


def chosen_works(problem: Problem, schedule: Schedule) -> list[Chosen]:
    """List a schedule's works, each with its programme, year and share of the benefit."""
    return [
        Chosen(
            problem.works[work],
            PROGRAMMES[schedule[work] // problem.years],
            schedule[work] % problem.years + 1,
            share,
        )
        for work, share in benefit_shares(problem, schedule).items()
    ]


def describe_search(problem: Problem, optimum: Optimum) -> Row:
    """Summarise how good the search was: optimality_gap_pct and exchanges_valued."""
    value = problem.value(optimum.schedule)
    return {
        "optimality_gap_pct": 100 * max(optimum.bound / value - 1, 0) if value > 0 else 0,
        "exchanges_valued": optimum.exchanges,
    }


def describe_candidates(
    problem: Problem,
    chosen: Sequence[Chosen],
    added: Mapping[int, float],
    eligibility: Eligibility,
    quoted: Sequence[Work],
) -> Iterator[Row]:
    """Yield a row for each candidate: the work's fields, its benefits, and the `verdict` on it.

    `benefit_alone` is as if it were the only work. `benefit_if_added`, from `added`, is on top of all the
    chosen works, for a shortlisted work that was not chosen. Both are for the first year.
    """
    quoted_ids, by_id = {work.work_id for work in quoted}, {each.work.work_id: each for each in chosen}
    for number, work in enumerate(problem.works):
        choice, sections = by_id.get(work.work_id), [*eligibility.touched_by(work), None, None]
        yield vars(work) | {
            "kind": work.kind,
            "section_id": sections[0],
            "other_section_id": sections[1],
            "is_quoted": work.work_id in quoted_ids,
            "is_required": number in problem.named,
            "is_for_resilience": RESILIENCE in problem.programmes[number],
            "benefit_alone": problem.benefit_alone[number],
            "benefit_if_added": added.get(number),
            "running_cost_per_year": problem.appraisal.horizon.running_cost_per_year(work),
            "verdict": _verdict(problem, number, choice is not None, added.get(number)),
            "programme": choice and choice.programme,
            "plan_year": choice and choice.plan_year,
            "benefit": choice and choice.benefit,
        }


def _verdict(problem: Problem, work: int, is_chosen: bool, added: float | None) -> str:
    """Name the first reason that applies for a work being in the plan, or out of it."""
    least = max(problem.least_benefit_per_cost * problem.costs[work], 1e-6)
    pays_alone, pays_now = problem.benefit_alone[work] >= least, added is not None and added >= least
    reasons = {
        "filed": work in problem.filed,
        "required": work in problem.required,
        "chosen": is_chosen,
        "ruled_out": not problem.programmes[work],
        "does_not_pay": not pays_alone and not pays_now,
        "over_budget": not problem.slots[work],
        "not_tried": added is None,
        "done_by_others": not pays_now,
    }
    return next((verdict for verdict, holds in reasons.items() if holds), "better_elsewhere")


def totals(problem: Problem, schedule: Schedule) -> Row:
    """A schedule's number of works, cost and benefit."""
    return {"works": len(schedule), "cost": problem.cost(schedule), "benefit": problem.benefit(schedule)}


def _comparisons(problem: Problem, planned: Schedule, ranked: Schedule) -> Iterator[Row]:
    """Yield the totals of the plan and of its alternatives.

    Two of those drop the rule of eligibility: one pools both budgets, and one spends just what the resilience
    works cost.
    """
    years, anywhere = problem.years, [(GENERAL,) if allowed else () for allowed in problem.programmes]
    resilience = {work: slot for work, slot in planned.items() if slot < years}
    moved = {work: years + slot % years for work, slot in planned.items()}
    free = replace(problem, programmes=anywhere, requirements=(), filed={}, spent={})
    pooled = replace(
        free,
        budgets_per_year=(0, sum(problem.budgets_per_year)),
        filed={work: moved[work] for work in problem.filed},
        spent={
            years + year: sum(spent for slot, spent in problem.spent.items() if slot % years == year)
            for year in range(years)
        },
    )
    same_money = replace(free, budgets_per_year=(0, problem.cost(resilience) / years))
    without_rule, same_money_schedule = (
        map(by_marginal_ranking, (pooled, same_money))
        if problem.filed or problem.spent
        else at_smaller_budgets(pooled, [pooled, same_money])
    )
    schedules = {
        "planned": planned,
        "marginal_ranking": ranked,
        "no_eligibility_rule": max(without_rule, moved, key=problem.value),
        "resilience_alone": resilience,
        "resilience_money_anywhere": max(same_money_schedule, resilience, key=problem.value),
    }
    return (
        {"choice": name, "net_benefit": problem.value(schedule)} | totals(problem, schedule)
        for name, schedule in schedules.items()
    )


def _frontier(problem: Problem, planned: Schedule) -> Iterator[Row]:
    """Yield the totals at other general budgets, spent by marginal ranking beside the resilience works."""
    (resilience, general), start = (
        problem.budgets_per_year,
        {w: s for w, s in planned.items() if s < problem.years},
    )
    scale = general or resilience or max(problem.costs, default=0)
    general_only = replace(problem.for_one_programme(GENERAL, start), requirements=())
    budgets = sorted({factor * scale for factor in BUDGET_FACTORS})
    others = [replace(general_only, budgets_per_year=(0, budget)) for budget in budgets]
    best = {**start, **problem.filed}
    for budget, schedule in zip(budgets, at_smaller_budgets(others[-1], others), strict=True):
        options = [start | schedule, best]
        if min(replace(problem, budgets_per_year=(resilience, budget)).money_left(planned)) >= 0:
            options.append(planned)
        best = planned if budget == general else max(options, key=problem.value)
        yield {"budget_per_year": budget, "is_planned": budget == general} | totals(problem, best)
