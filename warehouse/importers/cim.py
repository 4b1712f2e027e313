"""CIM RDF/XML as a model: CGMES, in kV, MW and km, or a distribution feeder's profile, in V, W and m."""

import re
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from statistics import fmean, median
from typing import Literal

from warehouse.errors import UserError
from warehouse.importers.cim_objects import Objects
from warehouse.importers.model import Bus, DeviceKind, Link, Load, Model, Point, Switch
from warehouse.importers.supply import HIGH_KV

_SWITCHES: dict[str, DeviceKind] = {
    **dict.fromkeys(["Breaker", "Recloser", "DisconnectingCircuitBreaker", "ProtectedSwitch"], "breaker"),
    **dict.fromkeys(
        ["Disconnector", "LoadBreakSwitch", "Sectionaliser", "Switch", "Jumper", "Cut"], "disconnector"
    ),
    "Fuse": "fuse",
}
_LOADS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply", "AsynchronousMachine")
_HIGHEST_KV = 1200
"""A base voltage above this is in volts."""
_LONGEST_TYPICAL_KM = 30


def read_cim(path: Path) -> Model:
    objects = Objects(path)
    if not objects.of("Terminal") or not objects.of("ConnectivityNode", "TopologicalNode"):
        raise UserError(
            f"{path} holds no CIM terminals and nodes. For CGMES, give the folder or zip that has the "
            "EQ, TP and "
            "SSH profiles."
        )
    return _Reader(objects).model()


class _Reader:
    def __init__(self, objects: Objects) -> None:
        self.cim = cim = objects
        named = [cim.text(key, "name") for key in cim.of("Feeder")]
        self._model = Model(named[0] or "" if len(named) == 1 else "")
        self.terminals = cim.referring("Terminal", "ConductingEquipment")
        voltages = [cim.number(key, "nominalVoltage") or 0 for key in cim.of("BaseVoltage", "EnergySource")]
        self.is_si = max(voltages, default=0) > _HIGHEST_KV
        self.to_kv: float = 1e-3 if self.is_si else 1
        self.to_kw: float = 1e-3 if self.is_si else 1e3
        # A terminal may name only a topological node, which then stands for one of its connectivity nodes.
        self.within = {cim.text(key, "TopologicalNode"): key for key in cim.of("ConnectivityNode")}
        self.points = cim.referring("PositionPoint", "Location")
        self.locations = cim.referring("Location", "PowerSystemResources")

    def model(self) -> Model:
        self._add_buses()
        self._add_lines()
        self._add_switches()
        self._add_transformers()
        self._add_loads()
        self._add_sources()
        urns = {self.cim.text(key, "crsUrn") or "" for key in self.cim.of("CoordinateSystem")}
        if len(urns) == 1 and (code := re.search(r"EPSG:.*?(\d{4,5})$", urns.pop())):
            self._model.crs = f"EPSG:{code[1]}"
        return self._model

    def _bus(self, terminal: str | None) -> str:
        topological = self.cim.text(terminal, "TopologicalNode")
        return (
            self.cim.text(terminal, "ConnectivityNode")
            or (topological and self.within.get(topological, topological))
            or ""
        )

    def _is_on(self, key: str) -> bool:
        normally = self.cim.flag(key, "normallyInService")
        return (self.cim.flag(key, "inService") if normally is None else normally) is not False

    def _path(self, key: str | None) -> list[Point]:
        cim = self.cim
        location = cim.text(key, "Location") or next(iter(self.locations.get(key, ()) if key else ()), "")
        pairs = [
            (cim.number(each, "xPosition"), cim.number(each, "yPosition"))
            for each in self.points.get(location, ())
        ]
        return [(x, y) for x, y in pairs if x is not None and y is not None]

    def _add_buses(self) -> None:
        cim, buses = self.cim, self._model.buses
        for key in sorted({self._bus(terminal) for terminal in cim.of("Terminal")} - {""}):
            container = cim.text(key, "ConnectivityNodeContainer")
            level = cim.text(container, "VoltageLevel") or container  # a bay is inside a voltage level
            holders = (key, level, cim.text(key, "TopologicalNode"))
            voltage = next(
                filter(None, (cim.number(each, "BaseVoltage", "nominalVoltage") for each in holders)), None
            )
            point = next(iter(self._path(key) or self._path(cim.text(level, "Substation"))), None)
            buses[key] = Bus(cim.text(key, "name"), voltage and voltage * self.to_kv, point)
        for equipment, terminals in self.terminals.items():
            voltage, path = cim.number(equipment, "BaseVoltage", "nominalVoltage"), self._path(equipment)
            is_transformer = equipment in self._transformers
            for terminal, point in zip(terminals, [*path[:1], *path[1:][-1:], None, None], strict=False):
                if bus := buses.get(self._bus(terminal)):
                    bus.kv = bus.kv or (voltage * self.to_kv if voltage and not is_transformer else None)
                    bus.point = bus.point or point

    @cached_property
    def _transformers(self) -> set[str]:
        return set(self.cim.of("PowerTransformer"))

    def _link(self, key: str, kind: Literal["line", "switch", "reactor"]) -> Link:
        terminals = [*self.terminals.get(key, ()), "", ""][:2]
        ends = self._bus(terminals[0]), self._bus(terminals[1])
        opened = {
            bus
            for bus, each in zip(ends, terminals, strict=True)
            if self.cim.flag(each, "connected") is False
        }
        self._model.links[key] = link = Link(kind, self.cim.text(key, "name"), ends, opened, self._is_on(key))
        link.resistance_ohm, link.reactance_ohm = self.cim.number(key, "r"), self.cim.number(key, "x")
        return link

    def _add_lines(self) -> None:
        cim, lines = self.cim, self.cim.of("ACLineSegment")
        typical = median([cim.number(key, "length") or 0 for key in lines] or [0])
        to_km = 1e-3 if self.is_si or typical > _LONGEST_TYPICAL_KM else 1
        if to_km != 1 and not self.is_si:
            self._model.notes.append(
                f"Half the lines are over {typical:,.0f} long, so lengths were taken as metres."
            )
        ratings, matrices = self._ratings(), cim.referring("PhaseImpedanceData", "PhaseImpedance")
        phases = cim.referring("ACLineSegmentPhase", "ACLineSegment")
        for key in lines:
            link, length = self._link(key, "line"), cim.number(key, "length")
            link.length_km, link.path = length and length * to_km, self._path(key)
            link.ampacity_a = min(
                (each for holder in (key, *self.terminals.get(key, ())) for each in ratings[holder]),
                default=None,
            )
            link.phases = frozenset(
                ord((cim.text(each, "phase") or "N")[-1]) for each in phases.get(key, ())
            ) - {ord("N")}
            if length and link.resistance_ohm is None and (per_length := cim.text(key, "PerLengthImpedance")):
                r, x = (
                    self._positive_sequence(per_length, matrices.get(per_length, []), name) for name in "rx"
                )
                link.resistance_ohm, link.reactance_ohm = r and r * length, x and x * length
        for key in cim.of("SeriesCompensator", "EquivalentBranch"):
            self._link(key, "reactor")

    def _positive_sequence(self, per_length: str, cells: list[str], name: str) -> float | None:
        """As it is stated, or from a phase matrix: the mean of its diagonal less the mean of the rest."""
        own: list[float] = []
        mutual: list[float] = []
        for cell in cells:
            is_own = self.cim.text(cell, "row") == self.cim.text(cell, "column") is not None
            (own if is_own else mutual).append(self.cim.number(cell, name) or 0)
        return fmean(own) - fmean(mutual or [0]) if own else self.cim.number(per_length, name)

    def _ratings(self) -> dict[str | None, list[float]]:
        """The current limits of each piece of equipment and each terminal. The least is the lasting one."""
        cim, by_set = self.cim, defaultdict(list)
        found: dict[str | None, list[float]] = defaultdict(list)
        for key in cim.of("CurrentLimit"):
            if value := cim.number(key, "normalValue") or cim.number(key, "value"):
                by_set[cim.text(key, "OperationalLimitSet")].append(value)
        for key in cim.of("OperationalLimitSet"):
            found[cim.text(key, "Terminal") or cim.text(key, "Equipment")] += by_set[key]
        for key in cim.of("Terminal"):
            found[key] += by_set[cim.text(key, "OperationalLimitSet") or ""]
        return found

    def _add_switches(self) -> None:
        """Add the switches in their normal state, or in the present one if none is normally open."""
        cim, every = self.cim, self.cim.of(*_SWITCHES)
        has_normal_state = any(cim.flag(key, "normalOpen") for key in every)
        for name, kind in _SWITCHES.items():
            for key in cim.of(name):
                link, normal, now = (
                    self._link(key, "switch"),
                    cim.flag(key, "normalOpen"),
                    cim.flag(key, "open"),
                )
                if normal if has_normal_state and normal is not None else now:
                    link.open_at.add(link.ends[1])
                link.ampacity_a = cim.number(key, "ratedCurrent")
                self._model.switches[key] = Switch(link.name, key, link.ends[0], kind, not link.is_closed)
        if count := sum(
            {cim.flag(key, "normalOpen"), cim.flag(key, "open")} == {True, False} for key in every
        ):
            used = (
                "their normal state" if has_normal_state else "their present state, as none is normally open"
            )
            self._model.notes.append(
                f"Switches that are not in their normal state: {count:,}. They were given {used}."
            )

    def _add_transformers(self) -> None:
        cim, model = self.cim, self._model
        windings = {
            cim.text(key, "Terminal"): key for key in cim.of("PowerTransformerEnd", "TransformerTankEnd")
        }
        for key in sorted(self._transformers):
            terminals = {self._bus(each): each for each in reversed(self.terminals.get(key, []))}
            for bus, terminal in terminals.items():
                winding = windings.get(terminal)
                voltage = cim.number(winding, "BaseVoltage", "nominalVoltage") or cim.number(
                    winding, "ratedU"
                )
                if bus in model.buses and voltage:
                    model.buses[bus].kv = model.buses[bus].kv or voltage * self.to_kv
            high, *others = sorted(terminals, key=lambda bus: -(model.buses.get(bus, Bus()).kv or 0)) or [""]
            for number, low in enumerate(others):
                opened = {bus for bus in (high, low) if cim.flag(terminals[bus], "connected") is False}
                rating = cim.number(windings.get(terminals[low]), "ratedS")
                model.links[f"{key}-{number + 1}" if number else key] = Link(
                    "transformer",
                    cim.text(key, "name"),
                    (high, low),
                    opened,
                    self._is_on(key),
                    capacity_kw=rating and rating * self.to_kw,
                )

    def _add_loads(self) -> None:
        cim, unknown = self.cim, 0
        flows, phases = (
            cim.referring("SvPowerFlow", "Terminal"),
            cim.referring("EnergyConsumerPhase", "EnergyConsumer"),
        )
        for key in cim.of(*_LOADS):
            terminal = next(iter(self.terminals.get(key, ())), "")
            own = (cim.number(key, "p"), cim.number(key, "pfixed"))
            by_phase = [
                cim.number(each, "p") or cim.number(each, "pfixed") or 0 for each in phases.get(key, ())
            ]
            stated = [
                each
                for each in (
                    *own,
                    sum(by_phase) if by_phase else None,
                    *(cim.number(flow, "p") for flow in flows.get(terminal, ())),
                )
                if each is not None
            ]
            unknown += not stated
            is_on = self._is_on(key) and cim.flag(terminal, "connected") is not False
            customers = int(cim.number(key, "customerCount") or 0)
            self._model.loads.append(
                Load(self._bus(terminal), next(iter(stated), 0) * self.to_kw, is_on, customers)
            )
        if unknown:
            self._model.notes.append(
                f"Loads that state no power, and count as none: {unknown:,}. In CGMES it is in the SSH "
                "profile."
            )

    def _add_sources(self) -> None:
        """Add the wider grid. Sources that hold no voltage, and machines at medium voltage, generate."""
        cim, model = self.cim, self._model
        grids = cim.of("ExternalNetworkInjection")
        grids += [
            key
            for key in cim.of("EnergySource")
            if cim.number(key, "voltageMagnitude") or (self.is_si and not cim.number(key, "activePower"))
        ]
        others = sorted(
            set(
                cim.of(
                    "EnergySource", "EquivalentInjection", "SynchronousMachine", "PowerElectronicsConnection"
                )
            )
            - set(grids)
        )
        machines = set(cim.of("EquivalentInjection", "SynchronousMachine"))
        for key in [*grids, *others]:
            terminal = next(iter(self.terminals.get(key, ())), "")
            bus = model.buses.get(self._bus(terminal), Bus())
            is_plant = key in machines and (
                (bus.kv or 0) > HIGH_KV or bool(cim.number(key, "referencePriority"))
            )
            if key not in grids and not is_plant:
                model.not_used["generators and injections"] += 1
            elif self._is_on(key) and cim.flag(terminal, "connected") is not False:
                model.sources.add(self._bus(terminal))
                bus.kv = bus.kv or (cim.number(key, "nominalVoltage") or 0) * self.to_kv or None
