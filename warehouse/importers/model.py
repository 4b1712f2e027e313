"""Another tool's network model, at every voltage, in the terms that the importers share."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from warehouse.settings.keys import CapacitySettings

Point = tuple[float, float]
DeviceKind = Literal["breaker", "fuse", "disconnector"]


@dataclass
class Bus:
    name: str | None = None
    kv: float | None = None
    """The voltage between phases. A bus that states none takes that of the buses that lines join it to."""
    point: Point | None = None
    in_service: bool = True
    held_pu: float | None = None
    """The voltage that a source holds there."""
    solved_pu: float | None = None
    """The voltage in the other tool's own load flow, as the mean of the phases."""


@dataclass
class Link:
    """Whatever joins two buses. A transformer is one link from its first winding to each other."""

    kind: Literal["line", "switch", "transformer", "reactor"]
    name: str | None
    ends: tuple[str, str]
    open_at: set[str] = field(default_factory=set)
    in_service: bool = True
    length_km: float | None = 0
    path: list[Point] = field(default_factory=list)
    phases: frozenset[int] | None = None
    """None if they are not stated, and empty for a neutral alone."""
    resistance_ohm: float | None = None
    reactance_ohm: float | None = None
    ampacity_a: float | None = None
    rating_kva: float | None = None
    overhead: bool | None = None
    failure_rate_per_year: float | None = None
    repair_hours: float | None = None
    solved_a: float | None = None
    """The current in the other tool's own load flow, as the mean of the phases."""

    @property
    def is_closed(self) -> bool:
        return self.in_service and not self.open_at


@dataclass
class Switch:
    """A device at one end of a link, which may be a link of the kind `switch`. The link holds its state."""

    name: str | None
    link: str
    bus: str
    kind: DeviceKind
    is_open: bool = False


@dataclass
class Load:
    bus: str | None
    kw: float
    in_service: bool = True
    customers: int | None = None
    peak_kw: float | None = None


@dataclass
class Model:
    """The keys are the model's own ids, and serve as ours where a name is missing or repeats."""

    name: str
    buses: dict[str, Bus] = field(default_factory=dict)
    links: dict[str, Link] = field(default_factory=dict)
    switches: dict[str, Switch] = field(default_factory=dict)
    loads: list[Load] = field(default_factory=list)
    sources: set[str] = field(default_factory=set)
    """The buses that the wider grid feeds."""
    crs: str | None = None
    least_switches_per_line: float = 0.02
    """With fewer closed switches than this, the list of them is taken to be incomplete."""
    not_used: Counter[str] = field(default_factory=Counter)
    """How many there are of each other kind of thing, such as generators."""
    not_followed: Counter[str] = field(default_factory=Counter)
    """The commands and properties that change the network in its own tool, and not here."""
    solved_load_kw: float | None = None
    stated_powers: list[complex] = field(default_factory=list)
    """The real and reactive power of each load that states both."""
    notes: list[str] = field(default_factory=list)

    @property
    def power_factor(self) -> float:
        """The joint power factor of `stated_powers`, or our default if that is missing or implausible."""
        total = sum((each for each in self.stated_powers if each.real > 0), start=0j)
        is_likely = 0 < total.imag <= total.real
        return round(total.real / abs(total), 3) if is_likely else CapacitySettings().power_factor
