"""The restoration models, and how long each of their stages lasts."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analytics import defaults
from analytics.common import DAYS_PER_YEAR, Floats
from analytics.outages.outage import BLOCKED, INTERRUPTED, LATER_TRIPS, STATES, STRANDED, TRIPS, WAITING

_IS = np.eye(STATES)
_COULD_BE_REMOTE: Floats = _IS[INTERRUPTED] - _IS[WAITING]


@dataclass(frozen=True)
class Restoration:
    """The restoration model and its times. The fields are keys of [restoration] in docs/settings.md."""

    model: Literal["fixed", "crew"] = defaults.RESTORATION_MODEL
    switching_hours: float = defaults.SWITCHING_HOURS
    repair_hours: float = defaults.REPAIR_HOURS
    start_minutes: float = defaults.START_MINUTES
    transport_minutes: float = defaults.TRANSPORT_MINUTES
    provisional_hours: float = defaults.PROVISIONAL_HOURS
    planned_events_per_year: float = defaults.PLANNED_EVENTS_PER_YEAR
    planned_event_days: float = defaults.PLANNED_EVENT_DAYS
    remote_minutes: float = defaults.REMOTE_MINUTES
    remote_success_pct: float = 100

    @property
    def remote_hours(self) -> float:
        """The time to restore by remote control, which is capped at the time to switch by hand."""
        return min(self.remote_minutes / 60, self.switching_hours)

    @property
    def restored_remotely(self) -> Floats:
        """The customers whom remote switching does restore, as a weight on each state of `outage`."""
        return self.remote_success_pct / 100 * _COULD_BE_REMOTE

    @property
    def failed_remotely(self) -> Floats:
        """The customers for whom remote switching fails. They wait for manual switching, or one crew trip."""
        return _COULD_BE_REMOTE - self.restored_remotely

    @property
    def unavailability(self) -> float:
        """The share of the time for which a switch is out for planned work."""
        return min(self.planned_events_per_year * self.planned_event_days / DAYS_PER_YEAR, 1)


def stages(
    times: Restoration, repair_hours: Floats, is_node: Floats
) -> dict[str, tuple[Floats, Floats | float]]:
    """By stage: who is out during it, as a weight on each state of `outage`; and its hours.

    `repair_hours` and `is_node` are by faulted element, and so are the hours of the wait for its repair.
    """
    repair = np.where(np.isnan(repair_hours), times.repair_hours, repair_hours)
    if times.model == "fixed":
        return {
            "remote": (times.restored_remotely, times.remote_hours),
            "switching": (_IS[WAITING] - _IS[STRANDED] + times.failed_remotely, times.switching_hours),
            "repair": (_IS[STRANDED], repair),
        }
    return {
        "start": (_IS[INTERRUPTED], times.start_minutes / 60),
        "transport": (_IS[TRIPS] + _IS[LATER_TRIPS] + times.failed_remotely, times.transport_minutes / 60),
        "repair": (_IS[STRANDED], repair * ~is_node),
        "provisional": (_IS[STRANDED], times.provisional_hours * is_node),
        "planned_events": (_IS[BLOCKED], times.provisional_hours),
    }


def hours_by_state(times: Restoration, left_out: dict[str, Floats]) -> Floats:
    """By state: its hours, apart from the wait for the repair. `left_out` is a result of `back_within`."""
    timed = stages(times, np.zeros(1), np.zeros(1, dtype=bool)).items()
    return sum(
        ((who - left_out.get(name, 0)) * hours for name, (who, hours) in timed if not np.ndim(hours)),
        np.zeros(STATES),
    )


def waiting_hours(times: Restoration, repair_hours: Floats, is_node: Floats) -> Floats:
    """By faulted element: the wait of the customers whom no switching brings back."""
    by_element = [hours for _, hours in stages(times, repair_hours, is_node).values() if np.ndim(hours)]
    waits: Floats = np.array(by_element).sum(axis=0)
    return waits


def back_within(times: Restoration, minutes: float | None) -> dict[str, Floats]:
    """By stage: the customers whom it restores within `minutes`, as a weight on each state of `outage`."""
    remotely, by_hand = times.restored_remotely, _IS[WAITING] - _IS[STRANDED] + times.failed_remotely
    restored = {"start": (remotely, times.start_minutes)}
    if times.model == "fixed":
        restored = {
            "remote": (remotely, 60 * times.remote_hours),
            "switching": (by_hand, 60 * times.switching_hours),
        }
    limit = -1 if minutes is None else minutes * (1 + 1e-9)
    return {name: who for name, (who, after) in restored.items() if after <= limit}
