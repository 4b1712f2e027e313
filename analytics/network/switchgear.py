"""What the devices at a branch end can do: as flags for arrays, and as bits for the kernels."""

from typing import NamedTuple, Self

import numpy as np

from analytics.common import Flags, Ints
from analytics.compiled import inner

PROTECTS, SWITCHES, REMOTE, SENSES, REPORTS, OPERABLE = 1, 2, 4, 8, 16, 32
"""The fields of `Ends`, in their order."""
AT_PRIMARY = 64
"""The switch stands in a primary substation, where the control room can always work it."""
CONTROLLED = 128
"""A work gives the station remote control, so any breaker or disconnector here is remote."""

DEVICES = {
    "breaker": PROTECTS | SWITCHES | OPERABLE,
    "fuse": PROTECTS | SWITCHES,
    "disconnector": SWITCHES | OPERABLE,
    "sensor": SENSES,
}


def device_bits(kind: str, *, remote: bool) -> int:
    """The bits of one device. The control room can work a remote switch, and read a remote sensor."""
    return DEVICES[kind] | (REPORTS if kind == "sensor" else REMOTE) * remote


@inner
def under_control(bits: int) -> int:
    """These bits, with the switch made remote if its station has remote control."""
    return bits | REMOTE if bits & CONTROLLED and bits & OPERABLE else bits


class Ends(NamedTuple):
    """The devices at the branch ends, as one array of flags by end for each thing that a device can do."""

    protects: Flags
    """Has a breaker or a fuse."""
    switches: Flags
    """Has a breaker, a fuse or a disconnector."""
    is_remote: Flags
    """Has a switch that the control room can operate."""
    senses: Flags
    """Has a fault sensor."""
    reports: Flags
    """Has a fault sensor that the control room can read."""
    can_be_remote: Flags
    """Has a breaker or a disconnector. A fuse cannot be given remote control, or opened under load."""

    @classmethod
    def from_bits(cls, bits: Ints) -> Self:
        return cls(*(bits >> place & 1 == 1 for place in range(len(cls._fields))))

    @property
    def bits(self) -> Ints:
        bits: Ints = np.sum([flags * (1 << place) for place, flags in enumerate(self)], axis=0)
        return bits

    def with_device(self, kind: str, at: Flags, *, remote: bool) -> Self:
        """Return a copy with a breaker, fuse, disconnector or sensor added at the ends flagged in `at`."""
        return self.from_bits(self.bits | at * device_bits(kind, remote=remote))

    def with_remote_control(self, at: Flags) -> Self:
        """Return a copy in which the breakers and disconnectors at the ends flagged in `at` are remote."""
        return self._replace(is_remote=self.is_remote | (at & self.can_be_remote))
