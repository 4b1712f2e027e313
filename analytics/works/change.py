"""`Change`: all that any work can do to a network, in the user's own ids. Changes compose in any order."""

from typing import NamedTuple


class RateFactor(NamedTuple):
    """A factor on the rate of ordinary faults of one branch, or of one node."""

    factor: float
    branch_id: str | None = None
    node_id: str | None = None
    hazard: str | None = None
    """The one hazard whose faults it changes; None for all hazards."""


class Tie(NamedTuple):
    """A new branch that fails like new cable, with a disconnector at each end. It is open at the second."""

    branch_id: str
    from_node: str
    to_node: str
    length_km: float


class Device(NamedTuple):
    """A new breaker, fuse, disconnector or sensor, at one end of a branch."""

    kind: str
    branch_id: str
    node_id: str | None
    is_remote: bool = False


class Change(NamedTuple):
    renewed: tuple[str, ...] = ()
    """The branches that get the rates and the rating of a new cable."""
    rate_factors: tuple[RateFactor, ...] = ()
    """Factors on failure rates. Several on one element multiply."""
    caught: tuple[tuple[str, float], ...] = ()
    """Branches, each with the share of its failures that become planned repairs. The greatest counts."""
    ties: tuple[Tie, ...] = ()
    devices: tuple[Device, ...] = ()
    remote_stations: tuple[str, ...] = ()
    """The nodes whose breakers and disconnectors all become remote, new ones too."""
    buried: tuple[str, ...] = ()
    """The overhead lines that become new cable."""
    covered: tuple[str, ...] = ()
    """The overhead lines that get covered conductor."""
    flood_proofed: tuple[str, ...] = ()
    """The nodes whose equipment is raised, or walled in."""
