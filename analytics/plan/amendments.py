"""Proposes improvements to a filed plan. The programme is not changed: the user decides."""

from collections.abc import Iterator, Mapping
from typing import Any

from analytics.plan.problem import PROGRAMMES, Problem, Schedule
from analytics.plan.pruning import pruned
from analytics.risk.part_costs import NOT_BUILT

Row = dict[str, Any]
_MOST_TRIED = 40
_LEAST_GAIN = 1 / 3
"""A swap must gain this share of the new work's benefit, as the estimates move a little every month."""


def propose_amendments(
    problem: Problem,
    schedule: Schedule,
    sunk_costs: Mapping[int, float | None],
    benefit_if_added: Mapping[int, float],
) -> Iterator[Row]:
    """Yield the filed works to `drop`, as they no longer pay, and the others to `swap` for filed ones.

    A row has action, work_id, programme, plan_year, cost, benefit and in_place_of. The benefit is what the
    work adds beside the others. `sunk_costs` is by filed work, with None for one that has not started.
    `benefit_if_added` has the other works that would pay.
    """
    costs = [work.cost for work in problem.works]
    adds = _added_by_each(problem, schedule, list(sunk_costs))
    paying = pruned(problem, schedule, keeping=schedule.keys() - sunk_costs.keys() | problem.named)
    dropped = [
        work
        for work, sunk in sorted(sunk_costs.items())
        if work not in paying
        and (not sunk or adds[work] < problem.hurdles[schedule[work]] * (costs[work] - sunk))
    ]
    yield from (_row(problem, "drop", work, schedule[work], adds[work], []) for work in dropped)

    amended = {work: slot for work, slot in schedule.items() if work not in dropped}
    movable = [w for w in amended if w in sunk_costs and sunk_costs[w] is None and w not in problem.named]
    movable.sort(key=lambda work: (adds[work] / max(costs[work], 1e-9), work))
    others = sorted(
        benefit_if_added, key=lambda work: (-benefit_if_added[work] / max(costs[work], 1e-9), work)
    )
    for work in others[:_MOST_TRIED]:
        if swap := _best_swap(problem, amended, work, movable, _LEAST_GAIN * benefit_if_added[work]):
            slot, out = swap
            amended = {each: amended[each] for each in amended if each not in out} | {work: slot}
            out = out or [each for each in dropped if schedule[each] == slot]
            yield _row(problem, "swap", work, slot, _added_by_each(problem, amended, [work])[work], out)


def _added_by_each(problem: Problem, schedule: Schedule, works: list[int]) -> dict[int, float]:
    trials = [[(work, NOT_BUILT)] for work in works]
    losses = problem.appraisal.gains(problem.built(schedule), trials).tolist()
    return {work: -loss for work, loss in zip(works, losses, strict=True)}


def _best_swap(
    problem: Problem, schedule: Schedule, work: int, weakest_first: list[int], least_gain: float
) -> tuple[int, list[int]] | None:
    """The slot in which a new work gains most, and the filed works that must leave to make room.

    Returns None if no slot gains more than `least_gain`.
    """
    cost, options = problem.costs[work], []
    for slot in problem.slots(work):
        room, out = problem.room(schedule), []
        for other in weakest_first:
            if schedule.get(other) == slot and not room.fits(work, slot):
                room.take_out(other, slot)
                out.append(other)
        room.put(work, slot)
        if room.is_within_limits:
            options.append((slot, out))
    changes = [
        [*((other, NOT_BUILT) for other in out), (work, slot % problem.years)] for slot, out in options
    ]
    benefits = problem.appraisal.gains(problem.built(schedule), changes)
    gains = [
        benefit - problem.hurdles[slot] * (cost - problem.costs[out].sum())
        for benefit, (slot, out) in zip(benefits, options, strict=True)
    ]
    is_worth_it = gains and max(gains) > least_gain
    return options[gains.index(max(gains))] if is_worth_it else None


def _row(problem: Problem, action: str, work: int, slot: int, benefit: float, out: list[int]) -> Row:
    return {
        "action": action,
        "work_id": problem.works[work].work_id,
        "programme": PROGRAMMES[slot // problem.years],
        "plan_year": slot % problem.years + 1,
        "cost": problem.works[work].cost,
        "benefit": benefit,
        "in_place_of": [problem.works[each].work_id for each in out],
    }
