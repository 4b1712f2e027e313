"""How a model is supplied: each bus's voltage level, the primaries, and what feeds low voltage."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

from warehouse.importers.model import Link, Model

LOW_KV, HIGH_KV = 1, 52
"""Medium voltage is above the first, and up to the second."""


class Supply:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.links_at: dict[str, list[Link]] = defaultdict(list)
        for link in model.links.values():
            if all(bus in model.buses and model.buses[bus].in_service for bus in link.ends):
                for bus in set(link.ends):
                    self.links_at[bus].append(link)
        stated = [key for key, bus in model.buses.items() if bus.kv]
        origins = self._reach(stated, lambda link, _bus: link.kind != "transformer")
        self.kv = {key: model.buses[origin].kv or 0 for key, origin in origins.items()}
        live = [key for key in self.kv if model.buses[key].in_service]
        self.medium = {key: None for key in live if LOW_KV < self.kv[key] <= HIGH_KV}
        self.high = {key for key in live if self.kv[key] > HIGH_KV}

    def level(self, bus: str | None) -> str | None:
        """Why a bus is not among our nodes; None if it is."""
        if bus not in self.model.buses:
            return "not connected to a bus"
        if not self.model.buses[bus].in_service:
            return "at a bus that is out of service"
        if bus not in self.kv:
            return "at a bus of unknown voltage"
        return None if bus in self.medium else f"above {HIGH_KV} kV" if bus in self.high else "at low voltage"

    @cached_property
    def supplier(self) -> dict[str, str]:
        """For each bus at medium or low voltage, the medium-voltage one that supplies it."""
        return self._reach(
            self.medium, lambda link, bus: link.is_closed and self.kv.get(bus, HIGH_KV) <= LOW_KV
        )

    @cached_property
    def primaries(self) -> dict[str, str]:
        """For each bus inside a primary, the one that stands for all those of its voltage there.

        A primary starts where a source, or a transformer from a live higher voltage, feeds medium voltage. It
        takes in the busbars that are reached from there through no line, so that each line out is a feeder.
        """
        sources = self.model.sources or self.high  # a model with no source at all is taken as fed from above
        live = self._reach(sorted(sources & self.high), lambda link, bus: link.is_closed and bus in self.high)
        fed = {bus for high in live for link in self.links_at[high] if link.is_closed for bus in link.ends}
        loaded = {self.supplier.get(load.bus or "") for load in self.model.loads if load.in_service}

        def is_inside(link: Link, bus: str) -> bool:
            is_customers_own = bus in loaded and self._medium_link_count(bus) <= 2
            return link.is_closed and link.kind != "line" and bus in self.medium and not is_customers_own

        fed |= sources
        inside = self._reach([bus for bus in self.medium if bus in fed], is_inside)
        representative: dict[str, str] = {}
        for start in sorted(inside, key=self._medium_link_count, reverse=True):
            if start not in representative:
                same = self._reach(
                    [start],
                    lambda link, bus: (
                        bus in inside
                        and link.is_closed
                        and link.kind != "line"
                        and len({self.kv[end] for end in link.ends}) == 1
                    ),
                )
                representative |= same
        return representative

    @cached_property
    def supplied(self) -> set[str]:
        """The medium-voltage buses that a primary feeds in normal running."""
        return set(self._reach(self.primaries, lambda link, bus: link.is_closed and bus in self.medium))

    def _medium_link_count(self, bus: str) -> int:
        return sum(all(end in self.medium for end in link.ends) for link in self.links_at[bus])

    def _reach(self, starts: Iterable[str], may_cross: Callable[[Link, str], bool]) -> dict[str, str]:
        """For each bus reached, the start that reached it. `may_cross` is given a link and its far bus."""
        origins = {bus: bus for bus in starts}
        queue = list(origins)
        for bus in queue:
            for link in self.links_at[bus]:
                far = link.ends[link.ends[0] == bus]
                if far not in origins and may_cross(link, far):
                    origins[far] = origins[bus]
                    queue.append(far)
        return origins
