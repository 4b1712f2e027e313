"""What a filed plan has settled, and the choice of works must keep to."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from analytics.plan.candidates import without_duplicates
from analytics.risk import Work


class Commitment(NamedTuple):
    """A filed work that is still to be built."""

    work: Work
    programme: str
    plan_year: int
    """The year whose budget pays for it, from 1."""
    sunk_cost: float | None = None
    """What has been spent on it; None if it has not started."""


@dataclass(frozen=True)
class Commitments:
    """The filed works, the closed works and the money spent. By default nothing is filed."""

    filed: Sequence[Commitment] = ()
    closed: Collection[Work] = ()
    """The works that were built or cancelled. Neither their ids nor their scopes are offered again."""
    spent: Mapping[tuple[str, int], float] = field(default_factory=dict)
    """By programme and plan year: the money spent or committed, less the cost of the `filed` works of that
    year. It can be negative, where other years have paid part of that cost."""

    @property
    def settled(self) -> list[Work]:
        return [*(each.work for each in self.filed), *self.closed]

    def candidates(self, generated: Iterable[Work], own: Sequence[Work]) -> list[Work]:
        """The filed works, and each generated or own work that repeats no filed or closed one."""
        settled = self.settled
        ids, scopes = {work.work_id for work in settled}, {work.scope for work in settled}
        own = [work for work in own if work.work_id not in ids and work.scope not in scopes]
        closed = {work.work_id for work in self.closed}
        merged = without_duplicates(generated, [*settled, *own])
        return [work for work in merged if work.work_id not in closed]


NOTHING_FILED = Commitments()
