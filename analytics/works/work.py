"""`Work`, which describes one investment in the network. `kinds` says what each kind does."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

REPLACE, NEW_TIE = "replace", "new_tie"


@dataclass(frozen=True)
class Work:
    """One investment in the network: a cable replacement, a new tie, or new equipment.

    It is `equipment` if that is given, else a tie if it has `ends`, else a replacement.
    """

    work_id: str
    cost: float = 0
    length_km: float | None = None
    branch_ids: tuple[str, ...] = ()
    """The branches that it replaces or monitors, or the one at whose end a device stands."""
    ends: tuple[str, ...] = ()
    """The two nodes that it ties. It has a disconnector at each, and is open at the second."""
    section_id: str | None = None
    """The eligible section whose index it lowers."""
    equipment: str | None = None
    """Its kind, unless it is a replacement or a tie."""
    node_id: str | None = None
    """The station that gets remote control or the device."""
    is_remote: bool = False
    """Whether the control room can work the device, or read it."""
    option: str | None = None
    """The name of the monitoring system."""
    caught_share: float = 0
    """The share of failures that the monitoring system turns into planned repairs."""
    earliest_year: int | None = None
    latest_year: int | None = None
    """The years of the plan, from 1, in which it may be built."""

    @classmethod
    def from_row(cls, row: Mapping[str, Any], branch_ids: Iterable[str]) -> Self:
        """The work on these branches that a row of a filing's `works` describes."""
        return cls(
            row["work_id"],
            row["cost"],
            row["length_km"],
            tuple(branch_ids),
            (row["from_node"], row["to_node"]) if row["from_node"] else (),
            equipment=None if row["kind"] in (REPLACE, NEW_TIE) else row["kind"],
            node_id=row["node_id"],
            is_remote=row["is_remote"],
            option=row["option"],
            caught_share=row["caught_share"],
        )

    @property
    def kind(self) -> str:
        """The kind of work: `replace`, `new_tie`, or that of its equipment."""
        return self.equipment or (NEW_TIE if self.ends else REPLACE)

    @property
    def scope(self) -> tuple[object, ...]:
        """What the work does and where, as a key that is equal for two works that do the same."""
        return self.kind, tuple(sorted(self.branch_ids)), tuple(sorted(self.ends)), self.node_id, self.option
