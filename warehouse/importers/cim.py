"""CIM RDF/XML as a model: CGMES, in kV, MW and km, or a distribution feeder's profile, in V, W and m."""

import math
import re
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import Literal

from warehouse.errors import UserError
from warehouse.importers.cim_lines import Limits, impedance_per_length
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
_LONGEST_TYPICAL_KM, _LONGEST_KM, _LEAST_OHMS_PER_KM = 30, 500, 0.01
_NOT_FOLLOWED = {
    "shunt compensators": ("LinearShuntCompensator", "NonlinearShuntCompensator", "StaticVarCompensator"),
    "tap changers": ("RatioTapChanger", "PhaseTapChangerLinear", "PhaseTapChangerTabular"),
    "the places of cuts within their lines": ("Cut",),
    "DC lines": ("DCLineSegment",),
}


def read_cim(path: Path) -> Model:
    objects = Objects(path)
    if not objects.of("Terminal") or not objects.of("ConnectivityNode", "TopologicalNode"):
        raise UserError(
            f"{path} holds no CIM terminals and nodes. For CGMES, give the folder or zip that has the "
            "EQ, TP and SSH profiles."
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
        self.connectivity_node_of = {
            cim.text(key, "TopologicalNode"): key for key in cim.of("ConnectivityNode")
        }
        self.points = cim.referring("PositionPoint", "Location")
        self.locations = cim.referring("Location", "PowerSystemResources")
        self.phases = cim.referring("ACLineSegmentPhase", "ACLineSegment") | cim.referring(
            "SwitchPhase", "Switch"
        )
        self.limits = Limits(cim)

    def model(self) -> Model:
        self._add_buses()
        self._add_lines()
        self._add_switches()
        self._add_transformers()
        self._add_loads()
        self._add_sources()
        self._add_results()
        self._model.not_followed.update(
            {words: len(self.cim.of(*names)) for words, names in _NOT_FOLLOWED.items()}
        )
        urns = {self.cim.text(key, "crsUrn") or "" for key in self.cim.of("CoordinateSystem")}
        if len(urns) == 1 and (code := re.search(r"EPSG:.*?(\d{4,5})$", urns.pop())):
            self._model.crs = f"EPSG:{code[1]}"
        return self._model

    def _bus(self, terminal: str | None) -> str:
        topological = self.cim.text(terminal, "TopologicalNode")
        return (
            self.cim.text(terminal, "ConnectivityNode")
            or (topological and self.connectivity_node_of.get(topological, topological))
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

    def _is_connected(self, terminal: str) -> bool:
        """Whether a terminal is normally connected.

        Its `connected` is the present state, and is ignored at the bus of a switch that states a normal one.
        """
        return (
            self.cim.flag(terminal, "connected") is not False or self._bus(terminal) in self._switched_buses
        )

    @cached_property
    def _has_normal_state(self) -> bool:
        return any(self.cim.flag(key, "normalOpen") for key in self.cim.of(*_SWITCHES))

    @cached_property
    def _switched_buses(self) -> set[str]:
        stated = (key for key in self.cim.of(*_SWITCHES) if self.cim.flag(key, "normalOpen") is not None)
        return {
            self._bus(each)
            for key in stated
            for each in self.terminals.get(key, ())
            if self._has_normal_state
        }

    def _link(self, key: str, kind: Literal["line", "switch", "reactor"]) -> Link:
        cim, terminals = self.cim, [*self.terminals.get(key, ()), "", ""][:2]
        ends = self._bus(terminals[0]), self._bus(terminals[1])
        opened = {bus for bus, each in zip(ends, terminals, strict=True) if not self._is_connected(each)}
        self._model.links[key] = link = Link(kind, cim.text(key, "name"), ends, opened, self._is_on(key))
        link.resistance_ohm, link.reactance_ohm = cim.number(key, "r"), cim.number(key, "x")
        link.phases = self._phases(key)
        link.ampacity_a, link.rating_kva = self.limits.of([key, *terminals], self.to_kw)
        return link

    def _phases(self, key: str) -> frozenset[int] | None:
        cim = self.cim
        codes = [cim.text(each, "phase") or cim.text(each, "phaseSide1") for each in self.phases.get(key, ())]
        codes = codes or [cim.text(each, "phases") for each in self.terminals.get(key, ())[:1]]
        letters = "".join((code or "").rpartition(".")[2] for code in codes)
        return frozenset(map(ord, letters)) - {ord("N")} if re.fullmatch("[ABCN]+", letters) else None

    def _add_lines(self) -> None:
        cim, to_km = self.cim, self._km_per_unit()
        matrices, overhead = (
            cim.referring("PhaseImpedanceData", "PhaseImpedance"),
            set(cim.of("OverheadWireInfo")),
        )
        for key in cim.of("ACLineSegment"):
            link, length = self._link(key, "line"), cim.number(key, "length")
            link.length_km, link.path = length and length * to_km, self._path(key)
            wires = {cim.text(each, "WireInfo") for each in self.phases.get(key, ())} - {None}
            link.overhead = wires <= overhead if wires else None
            if length and link.resistance_ohm is None and (code := cim.text(key, "PerLengthImpedance")):
                impedance = impedance_per_length(cim, code, matrices.get(code, []), len(link.phases or "ABC"))
                if impedance is not None:
                    link.resistance_ohm, link.reactance_ohm = impedance.real * length, impedance.imag * length
        for key in cim.of("SeriesCompensator", "EquivalentBranch"):
            self._link(key, "reactor")
        self._join_clamps()

    def _km_per_unit(self) -> float:
        """The km in a unit of the lines' lengths. A km of line has over 0.02 ohms, a metre under 0.005."""
        cim, lines = self.cim, self.cim.of("ACLineSegment")
        lengths = {key: length for key in lines if (length := cim.number(key, "length"))}
        ohms = {key: math.hypot(cim.number(key, "r") or 0, cim.number(key, "x") or 0) for key in lengths}
        if per_unit := [ohms[key] / length for key, length in lengths.items() if ohms[key]]:
            in_metres, sign = median(per_unit) < _LEAST_OHMS_PER_KM, "their impedances show"
        else:
            are_long = (
                median(lengths.values() or [0]) > _LONGEST_TYPICAL_KM
                or max(lengths.values(), default=0) > _LONGEST_KM
            )
            in_metres, sign = self.is_si or are_long, "they would be too long otherwise"
        if in_metres != self.is_si:
            self._model.notes.append(
                f"The lines' lengths were taken as {'metres' if in_metres else 'km'}, as {sign}."
            )
        return 1e-3 if in_metres else 1

    def _join_clamps(self) -> None:
        """Join what hangs on a clamp to the nearer end of its line."""
        cim, links = self.cim, self._model.links
        for key in cim.of("Clamp"):
            line, terminal = cim.text(key, "ACLineSegment") or "", next(iter(self.terminals.get(key, ())), "")
            if line in links:
                is_far = 2 * (cim.number(key, "lengthFromTerminal1") or 0) > (
                    cim.number(line, "length") or math.inf
                )
                links[key] = Link(
                    "reactor", cim.text(key, "name"), (links[line].ends[is_far], self._bus(terminal))
                )
                self._model.not_followed[
                    "the places of clamps, which join the nearer end of their lines"
                ] += 1

    def _add_results(self) -> None:
        """Add the load flow of the SV profile."""
        cim, model = self.cim, self._model
        volts = {cim.text(key, "TopologicalNode"): cim.number(key, "v") for key in cim.of("SvVoltage")}
        for key in cim.of("Terminal"):
            node = cim.text(key, "TopologicalNode") or cim.text(key, "ConnectivityNode", "TopologicalNode")
            if node and (voltage := volts.get(node)) and (bus := model.buses.get(self._bus(key))) and bus.kv:
                bus.solved_pu = voltage * self.to_kv / bus.kv
        for flow in cim.of("SvPowerFlow"):
            terminal, (p, q) = (
                cim.text(flow, "Terminal"),
                ((cim.number(flow, name) or 0) * self.to_kw for name in "pq"),
            )
            owner, bus = cim.text(terminal, "ConductingEquipment") or "", model.buses.get(self._bus(terminal))
            if owner in model.links and bus and bus.kv:
                model.links[owner].solved_a = math.hypot(p, q) / (
                    math.sqrt(3) * bus.kv * (bus.solved_pu or 1)
                )
            elif owner in self._consumers:
                model.solved_load_kw = (model.solved_load_kw or 0) + p

    @cached_property
    def _consumers(self) -> dict[str, None]:
        """The loads. An induction machine is one unless it generates."""
        cim = self.cim
        kinds = {key: cim.text(key, "asynchronousMachineType") or "" for key in cim.of(*_LOADS)}
        return {key: None for key, kind in kinds.items() if not kind.endswith("generator")}

    def _add_switches(self) -> None:
        """Add the switches in their normal state, or in the present one if none is normally open."""
        cim, every, has_normal_state = self.cim, self.cim.of(*_SWITCHES), self._has_normal_state
        for name, kind in _SWITCHES.items():
            for key in cim.of(name):
                link, normal, now = (
                    self._link(key, "switch"),
                    cim.flag(key, "normalOpen"),
                    cim.flag(key, "open"),
                )
                if normal if has_normal_state and normal is not None else now:
                    link.open_at.add(link.ends[1])
                link.ampacity_a = link.ampacity_a or cim.number(key, "ratedCurrent")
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
                opened = {bus for bus in (high, low) if not self._is_connected(terminals[bus])}
                rating = cim.number(windings.get(terminals[low]), "ratedS")
                model.links[f"{key}-{number + 1}" if number else key] = Link(
                    "transformer",
                    cim.text(key, "name"),
                    (high, low),
                    opened,
                    self._is_on(key),
                    rating_kva=rating and rating * self.to_kw,
                )

    def _add_loads(self) -> None:
        cim, unknown = self.cim, 0
        flows, phases = (
            cim.referring("SvPowerFlow", "Terminal"),
            cim.referring("EnergyConsumerPhase", "EnergyConsumer"),
        )
        self._model.not_used["generators and injections"] += len(cim.of(*_LOADS)) - len(self._consumers)
        for key in self._consumers:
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
            if stated and (reactive := cim.number(key, "q") or cim.number(key, "qfixed")):
                self._model.stated_powers.append(complex(stated[0], reactive))
            is_on = self._is_on(key) and self._is_connected(terminal)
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
        """Add the wider grid. Sources that hold no voltage, and medium-voltage machines, are generators."""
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
            elif self._is_on(key) and self._is_connected(terminal):
                model.sources.add(self._bus(terminal))
                bus.kv = bus.kv or (cim.number(key, "nominalVoltage") or 0) * self.to_kv or None
                held = cim.number(key, "voltageMagnitude") or cim.number(
                    key, "RegulatingControl", "targetValue"
                )
                bus.held_pu = held * self.to_kv / bus.kv if held and bus.kv else None
