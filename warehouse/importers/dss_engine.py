"""The OpenDSS engine's reading of a script. It runs through `isolation`, in an empty folder."""

import contextlib
import math
import os
import re
from statistics import fmean
from typing import Any

from warehouse.importers.dss_lines import NEUTRALS, Stated, describe_line
from warehouse.importers.model import Bus, DeviceKind, Link, Load, Model, Switch
from warehouse.importers.supply import Supply

_REDEFINED, _OPEN = 266, 1
_CONTROLS: dict[str, DeviceKind] = {
    "swtcontrol": "disconnector",
    "fuse": "fuse",
    "recloser": "breaker",
    "relay": "breaker",
}


def run(
    commands: list[str], stated: Stated, metered: dict[str, tuple[float, float]], folder: str
) -> Model | tuple[int, str]:
    """The model; or the index of the command that the engine refused, with its reason.

    `metered` has the mean and the peak kW of the loads whose shapes state them.
    """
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
    # Building the matrix works out the impedances of lines that are given by their geometry.
    with contextlib.suppress(dss.DSSException):
        dss.Solution.BuildYMatrix(1, False)
    model = Model(dss.Circuit.Name())
    for key in map(str.lower, dss.Circuit.AllElementNames()):
        mean_kw, peak_kw = metered.get(key, (None, None))
        if mean_kw is not None:
            dss.Text.Command(f'edit "{key}" kw={mean_kw}')
        dss.Circuit.SetActiveElement(key)
        _add_element(dss, model, key, stated, peak_kw)
    for key in dss.Circuit.AllElementNames():
        if kind := _CONTROLS.get(key.lower().partition(".")[0]):
            dss.Circuit.SetActiveElement(key)
            _add_control(dss, model, key.lower(), kind, "normal" in stated.get(key.lower(), {}))
    _add_results(dss, model)
    return model


def _add_element(dss: Any, model: Model, key: str, stated: Stated, peak_kw: float | None) -> None:
    kind, _, name = key.partition(".")
    model.not_followed["voltage regulators' controls"] += kind == "regcontrol"
    if kind not in ("vsource", "load", "line", "reactor", "capacitor", "transformer", "autotrans"):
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
        model.buses[buses[0]].held_pu = float(dss.Properties.Value("pu"))
        model.sources |= {buses[0]} if is_on else set()
        return
    if kind == "load":
        _add_load(dss, model, buses[0], stated.get(key, {}), peak_kw)
        return

    opened = {bus for number, bus in enumerate(buses, start=1) if dss.CktElement.IsOpen(number, 0)}
    phases = frozenset(_conductors(dss)) - set(NEUTRALS)
    if kind == "line":
        model.links[key] = link = Link("line", name, (buses[0], buses[1]), opened, is_on, phases=phases)
        if describe_line(dss, link, _conductors(dss), stated):
            model.switches[key] = Switch(name, key, link.ends[0], "disconnector", not link.is_closed)
    elif kind in ("reactor", "capacitor") and len(set(buses)) == 1:
        model.not_followed[f"shunt {kind}s"] += bool(phases)
    elif kind in ("reactor", "capacitor"):
        model.links[key] = link = Link("reactor", name, (buses[0], buses[1]), opened, is_on, phases=phases)
        if kind == "reactor":
            link.resistance_ohm, link.reactance_ohm = (_numbers(dss, each)[0] for each in "rx")
        elif kvar := sum(_numbers(dss, "kvar")):
            link.reactance_ohm = -1000 * _numbers(dss, "kv")[0] ** 2 / kvar
    else:
        voltages, ratings = _numbers(dss, "kvs"), _numbers(dss, "kvas")
        for terminal, voltage in zip(terminals, voltages, strict=True):
            live = set(terminal[1:]) - set(map(str, NEUTRALS))
            bus_kv = round(voltage * math.sqrt(3), 2) if phase_count == 1 and len(live) < 2 else voltage
            model.buses[terminal[0]].kv = model.buses[terminal[0]].kv or bus_kv
        for number, low in enumerate(dict.fromkeys(buses[1:])):
            ends = buses[0], low
            model.links[f"{key}-{number + 1}" if number else key] = Link(
                "transformer",
                name,
                ends,
                opened & set(ends),
                is_on,
                phases=phases or None,
                rating_kva=ratings[0],
            )


def _numbers(dss: Any, name: str) -> list[float]:
    return [float(each) for each in re.findall(r"[\d.eE+-]+", dss.Properties.Value(name))]


def _add_load(dss: Any, model: Model, bus: str, stated: dict[str, str], peak_kw: float | None) -> None:
    is_on = dss.CktElement.Enabled() and not dss.CktElement.IsOpen(1, 0)
    kw, customers = float(dss.Properties.Value("kw")), int(dss.Properties.Value("numcust"))
    factor = dss.Solution.LoadMult() if dss.Properties.Value("status").lower() == "variable" else 1
    model.loads.append(Load(bus, kw * factor, is_on, customers, peak_kw and peak_kw * factor))
    if stated.keys() & {"pf", "kvar"}:
        model.stated_powers.append(complex(kw, float(dss.Properties.Value("kvar"))))


def _add_results(dss: Any, model: Model) -> None:
    """Solve the copy in its normal state. It has the capacitors and the regulators, but no generation."""
    supply = Supply(model)
    try:
        for key in dss.Circuit.AllElementNames():
            if key.lower().partition(".")[0] in _CONTROLS:  # or they would trip, or switch again
                dss.Text.Command(f'disable "{key}"')
        for key in {switch.link for switch in model.switches.values()}:
            dss.Circuit.SetActiveElement(key)
            for number, bus in enumerate(model.links[key].ends, start=1):
                (dss.CktElement.Open if bus in model.links[key].open_at else dss.CktElement.Close)(number, 0)
        dss.Text.Command("set maxiterations=100 maxcontroliter=100")
        dss.Solution.Solve()
    except dss.DSSException:
        return
    if not dss.Solution.Converged():
        return
    for key, kv in supply.kv.items():
        if dss.Circuit.SetActiveBus(key) >= 0:
            volts = zip(dss.Bus.Nodes(), dss.Bus.VMagAngle()[::2], strict=True)
            if live := [each for node, each in volts if node not in NEUTRALS]:
                model.buses[key].solved_pu = fmean(live) * math.sqrt(3) / (1000 * kv)
    model.solved_load_kw = 0
    for key in map(str.lower, dss.Circuit.AllElementNames()):
        dss.Circuit.SetActiveElement(key)
        if dss.CktElement.Enabled() and key.startswith("load."):
            model.solved_load_kw += float(sum(dss.CktElement.Powers()[::2]))
        elif dss.CktElement.Enabled() and key.startswith("line.") and model.links[key].phases:
            amps = zip(_conductors(dss), dss.CktElement.CurrentsMagAng()[::2], strict=False)
            model.links[key].solved_a = fmean(each for node, each in amps if node not in NEUTRALS)


def _conductors(dss: Any) -> list[int]:
    """The active element's nodes at its first terminal, one for each of its phases."""
    count, stated = dss.CktElement.NumPhases(), dss.CktElement.BusNames()[0].split(".")[1:]
    return [*(int(each) for each in stated if each.isdigit()), *range(len(stated) + 1, count + 1)][:count]


def _add_control(dss: Any, model: Model, key: str, kind: DeviceKind, states_normal: bool) -> None:
    """Make a fuse, recloser, relay or switch control the device of its line, in place of a plain switch."""
    host = dss.Properties.Value("switchedobj").lower()
    if not dss.CktElement.Enabled() or not (link := model.links.get(host)):
        return
    bus = link.ends[dss.Properties.Value("switchedterm") == "2"]
    states = dss.Properties.Value("normal") or dss.Properties.Value("state")
    is_open = "open" in states.lower() and "close" not in states.lower()
    if kind == "disconnector":  # a SwtControl's property `normal` shows the present state
        dss.SwtControls.Name(key.partition(".")[2])
        is_open = dss.SwtControls.NormalState() == _OPEN
    link.open_at = {bus} if is_open else set() if states_normal else link.open_at
    if host in model.switches:
        model.switches[host].is_open = not link.is_closed
    if kind != "disconnector" or host not in model.switches:
        model.switches.pop(host, None)
        model.switches[key] = Switch(key.partition(".")[2], host, bus, kind, not link.is_closed)
