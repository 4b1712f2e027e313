"""From a problem to its schedule, with the aims that the settings add; and what each limit costs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from analytics.common import NotEnoughDataError
from analytics.plan.aims import Improve, at_least_cost, in_minutes, worst_served_first
from analytics.plan.grid import Investment
from analytics.plan.optimiser import Optimum, optimise
from analytics.plan.problem import Problem, Schedule
from analytics.plan.ranking import by_marginal_ranking
from analytics.plan.required import MustDoError, conflict_in

WORST_SERVED, TARGET = "investment.worst_served_minutes", "investment.saidi_target_minutes"
_FEW_WORKS = 100
"""With more works on offer than this, a limit's cost is found by marginal ranking alone."""


def as_it_is(_problem: Problem, schedule: Schedule) -> Optimum:
    """An `Improve` that changes nothing."""
    return Optimum(schedule, 0, 0)


@dataclass(frozen=True)
class Solver:
    """Finds a problem's best schedule, or the cheapest that reaches a SAIDI of `target_minutes`."""

    problem: Problem
    target_minutes: float | None = None

    @classmethod
    def of(cls, problem: Problem, investment: Investment) -> "Solver":
        """A solver with the aims in `investment`. Raises MustDoError, naming the settings that conflict."""
        if not problem.can_meet_requirements:
            raise conflict_in(problem)
        aims = {WORST_SERVED: investment.worst_served_minutes, TARGET: investment.saidi_target_minutes}
        keys = [key for key in aims if aims[key] is not None]
        if keys and not problem.appraisal.model.customers.any():
            raise MustDoError(f"{keys[0]} needs the nodes' customers. Add them, or remove that key.")
        if investment.worst_served_minutes is not None:
            problem = worst_served_first(problem, investment.worst_served_minutes)
        return cls(problem, investment.saidi_target_minutes)

    @cached_property
    def minutes(self) -> Problem:
        """The same problem, with benefits in customer minutes."""
        return in_minutes(self.problem)

    def saidi_after(self, schedule: Schedule) -> float | None:
        today = self.problem.appraisal.model.today
        if not (served := today.single_faults.customers.served):
            return None
        return (today.summary["saidi_minutes"] or 0) - self.minutes.benefit(schedule) / served

    @cached_property
    def ranked(self) -> Schedule:
        """The schedule by marginal ranking."""
        return self.search(as_it_is).schedule

    def search(self, improve: Improve, start: Schedule | None = None) -> Optimum:
        """Improve on marginal ranking, which adds to `start` if there is one."""
        if self.target_minutes is None:
            return improve(self.problem, by_marginal_ranking(self.problem, start))
        served = self.problem.appraisal.model.today.single_faults.customers.served
        to_remove = ((self.saidi_after({}) or 0) - self.target_minutes) * served
        return at_least_cost(self.minutes, to_remove, improve, start)

    def best(self, effort: float = 1) -> Optimum:
        if self.target_minutes is None:
            found = optimise(self.problem, self.ranked, effort)
        else:
            found = self.search(partial(optimise, effort=effort))
        room = self.problem.room(found.schedule)
        shortfalls = zip(self.problem.limits.shares, room.shortfalls, strict=True)
        if short := [key for key, amount in shortfalls if amount]:
            keys = ["plan.must_do"] if self.problem.requirements else []
            if self._serves_the_worst:
                keys.append(WORST_SERVED)
            raise MustDoError(
                f"The works of {' and '.join(keys)} leave too little for {' and '.join(short)}, within the "
                "budgets. Lower that share, raise a budget, or require fewer works."
            )
        return found

    @property
    def _serves_the_worst(self) -> bool:
        return len(self.problem.first) > len(replace(self.problem, first={}).required)

    def limit_costs(self, planned: Schedule) -> Iterator[dict[str, Any]]:
        """For each limit or aim: its `setting`, and the benefit_lost and cost_saved by keeping to it."""
        problem, limits = self.problem, self.problem.limits
        others = {
            key: replace(self, problem=replace(problem, limits=limits.without(key))) for key in limits.names
        }
        if problem.first and self._serves_the_worst:
            others[WORST_SERVED] = replace(self, problem=replace(problem, first={}))
        if self.target_minutes is not None:
            others[TARGET] = Solver(problem)
        is_small = len(problem.offered) <= _FEW_WORKS
        for key, other in others.items():
            if key != TARGET and self.target_minutes is not None:  # reuse the valuation in minutes
                vars(other)["minutes"] = replace(
                    self.minutes, limits=other.problem.limits, first=other.problem.required
                )
            try:
                kept, lifted = (planned, other.best().schedule) if is_small else (self.ranked, other.ranked)
            except NotEnoughDataError:
                continue
            if self.target_minutes is None and problem.value(lifted) < problem.value(kept):
                lifted = kept
            yield {
                "setting": key,
                "benefit_lost": problem.benefit(lifted) - problem.benefit(kept),
                "cost_saved": problem.cost(lifted) - problem.cost(kept),
            }
