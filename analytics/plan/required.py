"""Places the works that `must_do` asks for. If they do not fit, names the fewest settings that conflict."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from analytics.common import NotEnoughDataError
from analytics.milp import Programme, Rows

if TYPE_CHECKING:
    from analytics.plan.problem import Problem

BUDGET_KEYS = ("plan.budget_per_year", "investment.budget_per_year")
_ANY_AMOUNT = 1e15


class MustDoError(NotEnoughDataError):
    """The works that the user requires do not fit in the budgets and limits."""


def place_required(problem: "Problem") -> dict[int, int]:
    """See `Problem.required`."""
    if not (unmet := [each for each in problem.requirements if problem.filed.keys().isdisjoint(each[1])]):
        return dict(problem.filed)
    choices = sorted({(work, slot) for _, works in unmet for work in works for slot in problem.slots(work)})
    if not choices:
        raise MustDoError
    (works, slots), uses, rows = np.array(choices).T, problem.uses, Rows()
    for _, options in unmet:
        rows.add(np.flatnonzero(np.isin(works, options)), 1, lower=1)
    for work in np.unique(works):
        rows.add(np.flatnonzero(works == work), 1, upper=1)

    room, projects = problem.room(problem.filed), dict[tuple[int, int], int]()
    # After the choices, the MILP has a column for each feeder and slot that would pay for a project.
    for column, (work, slot) in enumerate(choices):
        if uses.limits.feeders is not None and room.needs(work, slot) != uses.of(work, slot):
            project = projects.setdefault((uses.limits.feeders[work], slot), len(choices) + len(projects))
            rows.add(np.array([column, project]), np.array([1, -1]), upper=0)
    used = np.zeros((uses.row_count, len(choices) + len(projects)))
    np.add.at(used, (uses.rows[slots], np.arange(len(choices))[:, None]), uses.amounts(works, slots))
    used[[slot for _, slot in projects], list(projects.values())] = uses.limits.project_cost
    scale = np.abs(used[: uses.first_share]).max(axis=1).clip(1e-9)
    rows.add_all(csr_array(used[: uses.first_share] / scale[:, None]), room.left[: uses.first_share] / scale)

    values = problem.appraisal.benefit_alone[works] * problem.year_factors[slots]
    values -= (problem.hurdles[slots] + 1e-3 * (slots >= problem.years)) * problem.costs[works]
    values -= 2 * (np.abs(values).max() + uses.limits.project_cost) + 1
    values = np.append(values, np.full(len(projects), -uses.limits.project_cost))
    if not (solution := Programme(rows, np.ones(len(values), dtype=bool)).maximise(values)):
        raise MustDoError
    return {**problem.filed, **dict(choices[n] for n in np.flatnonzero(solution.chosen[: len(choices)]))}


def conflict_in(problem: "Problem") -> MustDoError:
    """The error that names a minimal set of requirements and limits that cannot all be met."""
    for requirement in list(problem.requirements):
        fewer = replace(problem, requirements=[each for each in problem.requirements if each != requirement])
        problem = problem if fewer.can_meet_requirements else fewer
    keys = []
    for key in (*problem.limits.names, *BUDGET_KEYS):
        if (lifted := _relaxed(problem, key, _ANY_AMOUNT)).can_meet_requirements:
            keys.append(key)
        else:
            problem = lifted
    remedies = [_remedy(problem, key) for key in sorted(keys)]
    return MustDoError(
        f"The works in plan.must_do ({', '.join(name for name, _ in problem.requirements)}) cannot all be "
        f"done within {' and '.join(sorted(keys))}. Shorten that list, or {', or '.join(remedies)}."
    )


def _relaxed(problem: "Problem", key: str, more: float) -> "Problem":
    """The problem with `more` of a budget or a crews' limit in each year, or with another limit lifted."""
    limits = problem.limits
    if key in BUDGET_KEYS:
        resilience, general = problem.stated_budgets + more * (np.array(BUDGET_KEYS) == key)[:, None]
        return replace(problem, budgets_per_year=(resilience, general))
    if crew := limits.crews.get(key):
        crews = {**limits.crews, key: crew._replace(most=crew.most + more)}
        return replace(problem, limits=replace(limits, crews=crews))
    return replace(problem, limits=limits.without(key))


def _remedy(problem: "Problem", key: str) -> str:
    if key not in (*BUDGET_KEYS, *problem.limits.crews):
        return f"widen {key}"
    more = _least(lambda amount: _relaxed(problem, key, amount).can_meet_requirements)
    return f"raise {key} by {more:,.10g} a year"


def _least(is_enough: Callable[[float], bool]) -> float:
    """The least amount that is enough, rounded up to two significant figures."""
    power = next(power for power in range(-2, round(math.log10(_ANY_AMOUNT)) + 1) if is_enough(10**power))
    step, low, high = 10.0 ** (power - 2), 10, 100
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle * step) else (middle, high)
    return high * step
