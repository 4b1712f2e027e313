"""The OpenDSS engine's reading of a script. It runs through `isolation`, in an empty folder."""

import contextlib
import math
import os
import re
from statistics import fmean
from typing import Any

from warehouse.importers.model import Bus, DeviceKind, Link, Load, Model, Switch

_KM = {
    "mi": 1.609344,
    "kf": 0.3048,
    "km": 1,
    "m": 1e-3,
    "ft": 3.048e-4,
    "in": 2.54e-5,
    "cm": 1e-5,
    "mm": 1e-6,
    "me": 1e-3,
}
"""By the first letters of a unit of length. The engine numbers them in this order, from 1."""
_REDEFINED = 266
_CONTROLS: dict[str, DeviceKind] = {
    "swtcontrol": "disconnector",
    "fuse": "fuse",
    "recloser": "breaker",
    "relay": "breaker",
}


def run(commands: list[str], units: dict[str, str], folder: str) -> Model | tuple[int, str]:
    """The model; or the index of the command that the engine refused, with its reason."""
    os.chdir(folder)
    import opendssdirect as dss

    for allow in (
        dss.Basic.AllowDOScmd,
        dss.Basic.AllowEditor,
        dss.Basic.AllowForms,
        dss.Basic.AllowChangeDir,
    ):
        allow(False)
    dss.Basic.DataPath(folder)
    for index, command in enumerate(commands):
        try:
            dss.Text.Command(command)
        except dss.DSSException as error:
            if error.args[0] != _REDEFINED:
                return index, " ".join(str(error.args[-1]).split())
    with contextlib.suppress(
        dss.DSSException
    ):  # for the impedances of lines that are given by their geometry
        dss.Solution.BuildYMatrix(1, False)
    model = Model(dss.Circuit.Name())
    for key in dss.Circuit.AllElementNames():
        dss.Circuit.SetActiveElement(key)
        _add_element(dss, model, key.lower(), units.get(key.lower()))
    for key in dss.Circuit.AllElementNames():
        if kind := _CONTROLS.get(key.lower().partition(".")[0]):
            dss.Circuit.SetActiveElement(key)
            _add_control(dss, model, key.lower(), kind)
    return model


def _add_element(dss: Any, model: Model, key: str, unit: str | None) -> None:
    kind, _, name = key.partition(".")
    if kind not in ("vsource", "load", "line", "reactor", "transformer", "autotrans"):
        return
    terminals = [each.lower().split(".") for each in dss.CktElement.BusNames()]
    buses, is_on, phase_count = (
        [each[0] for each in terminals],
        dss.CktElement.Enabled(),
        dss.CktElement.NumPhases(),
    )
    for bus in buses:
        model.buses.setdefault(bus, Bus(bus))
    if kind == "vsource":
        model.buses[buses[0]].kv = float(dss.Properties.Value("basekv")) * (
            math.sqrt(3) if phase_count == 1 else 1
        )
        model.sources |= {buses[0]} if is_on else set()
        return
    if kind == "load":
        is_on = is_on and not dss.CktElement.IsOpen(1, 0)
        model.loads.append(
            Load(buses[0], float(dss.Properties.Value("kw")), is_on, int(dss.Properties.Value("numcust")))
        )
        return

    opened = {bus for number, bus in enumerate(buses, start=1) if dss.CktElement.IsOpen(number, 0)}
    phases = frozenset(map(int, terminals[0][1 : 1 + phase_count] or range(1, phase_count + 1)))
    if kind == "line":
        model.links[key] = link = Link("line", name, (buses[0], buses[1]), opened, is_on, phases=phases)
        _describe_line(dss, model, key, link, unit)
    elif kind == "reactor" and buses[0] != buses[1]:
        r, x = (float(dss.Properties.Value(each)) for each in "rx")
        model.links[key] = Link(
            "reactor",
            name,
            (buses[0], buses[1]),
            opened,
            is_on,
            phases=phases,
            resistance_ohm=r,
            reactance_ohm=x,
        )
    elif kind != "reactor":
        voltages, ratings = (
            [float(each) for each in re.findall(r"[\d.eE+-]+", dss.Properties.Value(array))]
            for array in ("kvs", "kvas")
        )
        for terminal, voltage in zip(terminals, voltages, strict=True):
            is_to_earth = phase_count == 1 and len(set(terminal[1:]) - {"0"}) < 2
            bus_kv = round(voltage * math.sqrt(3), 2) if is_to_earth else voltage
            model.buses[terminal[0]].kv = model.buses[terminal[0]].kv or bus_kv
        for number, low in enumerate(dict.fromkeys(buses[1:])):
            ends = buses[0], low
            model.links[f"{key}-{number + 1}" if number else key] = Link(
                "transformer",
                name,
                ends,
                opened & set(ends),
                is_on,
                phases=phases,
                capacity_kw=ratings[0] * 3 / len(phases),
            )


def _describe_line(dss: Any, model: Model, key: str, link: Link, stated_unit: str | None) -> None:
    link.ampacity_a = dss.CktElement.NormalAmps()
    dss.Lines.Name(link.name)
    if dss.Lines.IsSwitch():
        link.kind = "switch"
        model.switches[key] = Switch(link.name, key, link.ends[0], "disconnector", not link.is_closed)
        return
    length, unit = dss.Lines.Length(), int(dss.Lines.Units())
    if (per_length := _impedance(dss)) is not None:
        link.resistance_ohm, link.reactance_ohm = (each * length for each in per_length)
    if (
        not unit and stated_unit not in _KM and (code := dss.Lines.LineCode())
    ):  # the length is then in the unit of the impedances
        dss.LineCodes.Name(code)
        unit = int(dss.LineCodes.Units())
    km = list(_KM.values())[unit - 1] if unit else _KM.get(stated_unit or "")
    link.length_km = km and length * km


def _impedance(dss: Any) -> list[float] | None:
    """The active line's positive-sequence r and x for each unit of its length."""
    with contextlib.suppress(ValueError):  # they are no numbers if the line has a matrix
        return [float(dss.Properties.Value(name)) for name in ("r1", "x1")]
    if (dss.Lines.Geometry() or dss.Lines.Spacing()) and not dss.CktElement.Enabled():
        return None  # the engine has not worked out its matrix
    return [_positive_sequence(each) for each in (dss.Lines.RMatrix(), dss.Lines.XMatrix())]


def _positive_sequence(matrix: list[float]) -> float:
    size = math.isqrt(len(matrix))
    mutual = [float(each) for index, each in enumerate(matrix) if index % (size + 1)]
    return fmean(map(float, matrix[:: size + 1])) - fmean(mutual or [0])


def _add_control(dss: Any, model: Model, key: str, kind: DeviceKind) -> None:
    """Make a fuse, recloser, relay or switch control the device of its line, in place of a plain switch."""
    host = dss.Properties.Value("switchedobj").lower()
    if not dss.CktElement.Enabled() or not (link := model.links.get(host)):
        return
    bus = link.ends[dss.Properties.Value("switchedterm") == "2"]
    states = dss.Properties.Value("normal") or dss.Properties.Value("state")
    if "open" in states.lower() and "close" not in states.lower():
        link.open_at.add(bus)
    if kind != "disconnector" or link.kind != "switch":
        model.switches.pop(host, None)
        model.switches[key] = Switch(key.partition(".")[2], host, bus, kind, not link.is_closed)
