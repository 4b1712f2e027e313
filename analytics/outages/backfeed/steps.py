"""A back-feed as switching steps, from the normal state. Closing what tripped is not among them."""

from typing import Any

import numpy as np

from analytics.network.switchgear import OPERABLE
from analytics.network.system import System
from analytics.outages.backfeed.readings import Backfeed
from analytics.outages.isolation import BY_REMOTE


class Steps:
    def __init__(self, system: System) -> None:
        self.system, self.devices = system, system.devices.tolist()
        zones, layout = system.zones, system.layout
        ends = zones.end[~zones.is_open & (zones.station_side != zones.branch_side)]
        sides = np.column_stack([system.station[ends], system.network.vertex_count + ends // 2])
        end, inside, outside = np.repeat(ends, 2), sides.ravel(), sides[:, ::-1].ravel()
        is_lateral = (layout.tree.parent[outside] == inside) & layout.tree.is_bridge[end]
        first_node = np.where(outside < system.network.vertex_count, outside, system.station[end ^ 1])
        fused = np.where(is_lateral & (system.devices[end] & OPERABLE == 0), layout.place[first_node], 0)
        self._around: dict[int, list[tuple[int, int]]] = {}
        """By zone: its closed switches. A lateral's fuse comes with the place of the first node behind it."""
        rows = np.column_stack([zones.of_element[inside], end, fused])
        for zone, switch, behind in rows[np.lexsort((end, layout.place[inside]))].tolist():
            self._around.setdefault(zone, []).append((switch, behind))

    def rows(self, faulted: int, backfeed: Backfeed | None) -> list[dict[str, Any]]:
        """Isolate an element's zone, open the switches at which the dead area is split, and close the ties.

        The fuse of a lateral that stays dead is left in.
        """
        fed = backfeed.dead["place"][backfeed.dead["is_fed"]] if backfeed else ()
        around = self._around.get(self.system.zones.of_element[faulted], ())
        steps = [(end, "isolate") for end, behind in around if not behind or behind in fed]
        if backfeed:
            ways = backfeed.ways_used
            steps += [(end, "split") for end in self._splits(backfeed)]
            steps += [(end | 1, "backfeed") for end in ways["end"][ways["is_open"]].tolist()]
        names = self.system.names
        return [
            {
                "step": number,
                "action": "close" if purpose == "backfeed" else "open",
                "switch_branch_id": names.branch_ids[end // 2],
                "switch_node_id": names.end_nodes[end],
                "purpose": purpose,
                "is_remote": bool(self.devices[end] & BY_REMOTE),
            }
            for number, (end, purpose) in enumerate(steps, start=1)
        ]

    def _splits(self, backfeed: Backfeed) -> list[int]:
        """A switch on each closed branch that must feed nothing: a remote one, or that on the fed side."""
        area, is_fed = backfeed.area, backfeed.area.buses["is_fed"]
        ways, lines = area.ways[: area.first_entry], area.buses["line"]
        near, far = ways["near"], ways["far"]
        is_used = (is_fed[near] & (lines[near] == ways["line"])) | (
            is_fed[far] & (lines[far] == ways["line"])
        )
        ends = ways["end"][ways["can_open"] & ~ways["is_open"] & is_fed[near] & ~is_used].tolist()
        return [
            max(
                (end, end ^ 1),
                key=lambda each: (self.devices[each] & OPERABLE, self.devices[each] & BY_REMOTE > 0),
            )
            for end in {end // 2: end for end in ends}.values()
        ]
