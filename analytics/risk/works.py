"""`Work`, which describes one investment in the network, and the names of its kinds."""

from dataclasses import dataclass

REPLACE, NEW_TIE, REMOTE_CONTROL = "replace", "new_tie", "remote_control"
BREAKER, SENSOR, MONITORING = "breaker", "sensor", "monitoring"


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
    """`remote_control`, `monitoring`, or a kind of device."""
    node_id: str | None = None
    """The station that gets remote control or the device."""
    is_remote: bool = False
    """Whether the control room can work the device, or read it."""
    option: str | None = None
    """The name of the monitoring system."""
    caught_share: float = 0
    """The share of failures that the monitoring system turns into planned repairs."""

    @property
    def kind(self) -> str:
        """The kind of work: `replace`, `new_tie`, or that of its equipment."""
        return self.equipment or (NEW_TIE if self.ends else REPLACE)

    @property
    def scope(self) -> tuple[object, ...]:
        """What the work does and where, as a key that is equal for two works that do the same."""
        return self.kind, tuple(sorted(self.branch_ids)), tuple(sorted(self.ends)), self.node_id, self.option
