"""The risk that a plan was to remove and has removed, by programme and year, through all its amendments.

Each filing's works are valued on its own network and rates. An amended plan starts from what the earlier ones
had built, so its figures include what those works removed, at the rates of their own filings. As in the plan,
the resilience programme is credited with what it removes by itself, and the general one with what it adds.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from analytics.common import Floats
from analytics.plan.problem import PROGRAMMES, RESILIENCE
from analytics.risk import RiskModel, Work


class Promised(NamedTuple):
    work: Work
    programme: str
    calendar_year: int


class Promise:
    """The works that one filing promised, with the risk model of that filing."""

    def __init__(self, name: str, model: RiskModel, works: Sequence[Promised]) -> None:
        self.name, self.model, self.works = name, model, works
        self._removed: dict[tuple[Work, ...], float] = {}

    def removed(self, counts: Callable[[Promised], bool]) -> Floats:
        """By programme: the yearly risk removed by those of the works for which `counts` is true."""
        both = [each for each in self.works if counts(each)]
        first = self._removed_by([each for each in both if each.programme == PROGRAMMES[RESILIENCE]])
        return np.array([first, self._removed_by(both) - first])

    def _removed_by(self, promised: Sequence[Promised]) -> float:
        if (works := tuple(each.work for each in promised)) not in self._removed:
            self._removed[works] = self.model.today.cost_per_year - self.model.after(works).cost_per_year
        return self._removed[works]


def risk_account(
    promises: Sequence[Promise], built_in: Mapping[str, int], year: int, *, has_begun: bool
) -> Iterator[dict[str, Any]]:
    """Yield the risk promised and removed by the end of a year, for each filing and programme.

    `promises` has the oldest filing first. `built_in` gives the calendar year of each built work, by its id.
    """
    from_earlier = np.zeros(len(PROGRAMMES))

    def is_built(each: Promised) -> bool:
        return built_in.get(each.work.work_id, year + 1) <= year

    for number, promise in enumerate(promises):
        promised = from_earlier + promise.removed(lambda each: each.calendar_year <= year)
        removed = from_earlier + promise.removed(is_built)
        for programme, due, done in zip(PROGRAMMES, promised.tolist(), removed.tolist(), strict=True):
            row = {"filing": promise.name, "programme": programme, "calendar_year": year}
            yield row | {"risk_promised": due, "risk_removed": done if has_begun else None}
        if later := promises[number + 1 :]:
            from_earlier += promise.removed(_and_in_none_of(later, is_built))


def _and_in_none_of(
    later: Sequence[Promise], counts: Callable[[Promised], bool]
) -> Callable[[Promised], bool]:
    """Narrow the test `counts` to the works that no later filing lists again."""
    filed_again = {each.work.work_id for promise in later for each in promise.works}
    return lambda each: counts(each) and each.work.work_id not in filed_again
