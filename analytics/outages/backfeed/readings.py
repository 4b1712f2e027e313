"""One back-feed as an engineer reads it: what is restored, how loaded it is, and what keeps the rest off."""

from typing import Any

import numpy as np

from analytics.compiled import Records
from analytics.network.forest import NONE
from analytics.outages.backfeed.circuit import Circuit
from analytics.outages.backfeed.dead_area import DeadArea
from analytics.outages.backfeed.feeding import feed, in_use
from analytics.outages.backfeed.load_flow import EXACT_PU, load_flow


class Backfeed:
    """A dead area in the state that `best_switching` has left."""

    def __init__(self, circuit: Circuit, area: DeadArea, count: int, is_proven_best: bool) -> None:
        self.circuit, self.area, self.count, self.is_proven_best = circuit, area, count, is_proven_best
        self.dead = area.buses[: area.dead_count]
        fed = area.order[len(area.buses) - area.dead_count : count]
        self.ways_used = area.ways.take(area.buses["way"][fed])
        self.restored_kw = float(np.maximum(area.buses["load_kw"][fed], 0).sum())

    def row(self) -> dict[str, Any]:
        """The columns of `marts.backfeed`."""
        system, layout = self.circuit.system, self.circuit.layout
        row = {"restored_kw": self.restored_kw, "shed_kw": 0.0, "shed_customers": 0, "shed_node_ids": []}
        row |= {"ties": int(self.ways_used["is_open"].sum()), "is_proven_best": self.is_proven_best}
        if self.count < len(self.area.buses):
            off = self.dead[~self.dead["is_fed"]]
            vertices = np.sort(layout.element_at[off["place"]])
            vertices = vertices[layout.is_supplied[vertices]]
            row |= self._limit() if len(vertices) else {}
            row |= {
                "shed_kw": float(off["load_kw"].clip(0).sum()),
                "shed_customers": round(np.nansum(self.circuit.customers[vertices])),
                "shed_node_ids": [system.names.node_ids[vertex] for vertex in vertices.tolist()],
            }
        is_loaded = self.circuit.is_rated and len(self.ways_used)
        if is_loaded and (used := self._solved_buses(self.area, self.count)) is not None:
            if (used["most_kw"] < np.inf).any():
                row["max_loading_pct"] = 100 * float(used["loading"].max())
                row["most_loaded_branch_id"] = self._branch_id(used["line"][used["loading"].argmax()])
            if used["impedance"].any():
                row["min_voltage_pu"] = float(np.abs(used["voltage"]).min())
        return row

    def _branch_id(self, place: int) -> str:
        system = self.circuit.system
        return system.names.branch_ids[int(system.layout.element_at[place]) - system.network.vertex_count]

    @staticmethod
    def _solved_buses(area: DeadArea, count: int) -> Records | None:
        """The buses in use, after a load flow. A line that `true_use` ignores has no loading."""
        if not load_flow(area.buses, order := in_use(area, count), area.limits, EXACT_PU):
            return None
        used = area.buses[order]
        used["loading"][used["is_overloaded"] & (used["pickups"] == 0)] = 0
        return used

    def _limit(self) -> dict[str, Any]:
        """The limit that keeps load off: of the blocks that could be fed next, the smallest breach."""
        ways, is_fed = self.area.ways, np.append(self.area.buses["is_fed"], True)
        onward = np.flatnonzero(is_fed[ways["near"]] & ~is_fed[ways["far"]])
        breaches = sorted(filter(None, map(self._breach, onward.tolist())))
        return {"limited_by": breaches[0][1], "limiting_branch_id": breaches[0][2]} if breaches else {}

    def _breach(self, way: int) -> tuple[float, str, str] | None:
        """If a way were taken too: by what factor a limit is broken, which limit, and on which branch."""
        area, limits = self.area, self.area.limits
        trial = area._replace(buses=area.buses.copy(), cables=area.cables.copy(), order=area.order.copy())
        for lines in (trial.buses, trial.cables):  # so that sums of load refuse nothing
            lines["most_kw"], lines["fall_per_kw"], lines["fall_beyond"] = np.inf, 0, 0
        count, _ = feed(trial, way, self.count, False)
        if count == self.count:  # only too few phases can still refuse it
            return np.inf, "phases", self._branch_id(area.ways["line"][way])
        if (used := self._solved_buses(trial, count)) is None:
            return np.inf, "no_convergence", self._steepest(trial, trial.order[count - 1])
        if (loading := used["loading"].max() / limits.most_loading) > 1:
            return loading, "loading", self._branch_id(used["line"][used["loading"].argmax()])
        if (lowest := np.abs(used["voltage"]).min()) < limits.lowest_pu:
            bus = in_use(trial, count)[np.abs(used["voltage"]).argmin()]
            return limits.lowest_pu / lowest, "voltage", self._steepest(trial, bus)
        return None

    def _steepest(self, area: DeadArea, bus: int) -> str:
        """The branch on which the voltage falls most, on the way to a bus."""
        buses, route = area.buses, [bus]
        while (parent := buses["parent"][route[-1]]) != NONE:
            route.append(parent)
        lines = buses[route]
        falls = (lines["impedance"] * complex(1, -area.limits.kvar_per_kw)).real * lines["flow_kw"]
        return self._branch_id(lines["line"][falls.argmax()])
