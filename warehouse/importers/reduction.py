"""From a whole model to our nodes, branches and devices, with the balance of what was left out.

Medium-voltage buses become nodes, and what joins two of them a branch. A line or switch that is out of
service between two live buses is a tie. Load behind a transformer to low voltage is summed at its
medium-voltage bus.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from warehouse.importers.balance import LINES, LOAD, SWITCHES, Balance
from warehouse.importers.model import Link, Model
from warehouse.importers.supply import Supply

Row = dict[str, Any]
_SAME_VOLTAGE_PU, _FARTHEST_PU = 0.002, 0.15
_NO_NAME = re.compile(
    r"(?i)null|none|nan|n/a|\\N|[-–—?]+|#.*|\d+\.0|\d[.,]\d+e\+\d+|(grand |sub-?)?(total|sum).{0,9}"
)


@dataclass(frozen=True)
class Reduced:
    tables: dict[str, list[Row]]
    """The rows of nodes, branches and devices. A row's `geometry` is a list of points."""
    balance: Balance
    notes: list[str]
    power_factor: float
    solved_a: dict[str, float]
    solved_pu: dict[str, float]
    """The other tool's own load flow: currents by branch, and voltages by node."""


def reduce_model(model: Model, *, use_names: bool) -> Reduced:
    supply, notes = Supply(model), list(model.notes)
    lines = sum(link.kind == "line" for link in model.links.values())
    balance = Balance(
        {LOAD: sum(load.kw for load in model.loads), LINES: lines, SWITCHES: len(model.switches)}
    )
    node_of = {bus: supply.primaries.get(bus, bus) for bus in supply.medium}

    reasons = dict(_reasons_to_leave_out(model, supply))
    links = {key: link for key, link in model.links.items() if not reasons[key]}
    for key, link in model.links.items():
        if link.kind == "line":
            balance.count(LINES, reasons[key])
    for switch in model.switches.values():
        balance.count(SWITCHES, reasons.get(switch.link, "on something that is not a line"))
    load_kw, peak_kw, customers = _loads(model, supply, node_of, balance)

    used = {node_of[bus] for link in links.values() for bus in link.ends} | set(load_kw)
    buses = {key: bus for key, bus in model.buses.items() if key in used}
    node_ids = _ids({key: bus.name for key, bus in buses.items()}, use_names)
    by_rank = sorted(links, key=lambda key: links[key].kind != "line")
    branch_ids = _ids(
        {key: links[key].name for key in by_rank},
        use_names,
        {key for key in links if links[key].kind == "line"},
    )
    end_ids = {bus: node_ids[node] for bus, node in node_of.items() if node in node_ids}
    nodes = [
        {
            "node_id": node_ids[key],
            "kind": "primary" if key in supply.primaries else "secondary" if key in load_kw else "junction",
            "average_load_kw": round(load_kw[key], 6) if key in load_kw else None,
            **({"peak_load_kw": peak_kw.get(key)} if peak_kw else {}),
            **({"customers": customers.get(key, 0)} if customers else {}),
            "voltage_kv": supply.kv[key],
            "voltage_pu": _held_voltage(model, supply, key),
            "model_id": key,
            "name": bus.name,
            "geometry": [bus.point] if bus.point else [],
        }
        for key, bus in buses.items()
    ]
    power_factor = model.power_factor
    branches = [_branch(key, link, branch_ids[key], end_ids, power_factor) for key, link in links.items()]
    devices = _devices(model, links, branch_ids, end_ids, use_names, notes)

    if not model.sources and supply.primaries:
        notes.append("The model has no source, so every transformer from high voltage is taken as a primary.")
    if not supply.primaries:
        notes.append("Nothing feeds medium voltage in this model. Give a node the kind primary in nodes.csv.")
    elif unfed := sum(kw for bus, kw in load_kw.items() if bus not in supply.supplied):
        notes.append(
            f"{unfed:,.0f} kW of the load that was taken has no supply in the model's switching state."
        )
    if ties := sum(not link.in_service for link in links.values()):
        notes.append(f"Out of service between two live buses, and so taken as open ties: {ties:,}.")
    if any(link.phases and len(link.phases) < 3 for link in links.values()):
        notes.append(
            "A line of one or two phases carries all the load beyond it, between those and the neutral. On "
            "three phases the load is taken as balanced."
        )
    for heading, counts in (
        ("Not used", model.not_used),
        ("Not followed, though they change the network", model.not_followed),
    ):
        if listed := [f"{name} ({count:,})" for name, count in sorted(counts.items()) if count]:
            notes.append(f"{heading}: {', '.join(listed)}.")
    return Reduced(
        {"nodes": nodes, "branches": branches, "devices": devices},
        balance,
        notes,
        power_factor,
        {branch_ids[key]: link.solved_a for key, link in links.items() if link.solved_a is not None},
        {node_ids[key]: bus.solved_pu for key, bus in buses.items() if bus.solved_pu},
    )


def _held_voltage(model: Model, supply: Supply, bus: str) -> float | None:
    """A primary's voltage per unit: as a source holds it, or else as the model's own load flow found it."""
    if bus not in supply.primaries:
        return None
    own = [model.buses[key] for key, representative in supply.primaries.items() if representative == bus]
    solved = [each.solved_pu for each in own if each.solved_pu]
    is_regulated = bool(solved) and max(solved) - min(solved) > _SAME_VOLTAGE_PU
    held = None if is_regulated else next((each.held_pu for each in own if each.held_pu), None)
    voltage = held or model.buses[bus].solved_pu
    return round(voltage, 4) if voltage and abs(voltage - 1) <= _FARTHEST_PU else None


def _reasons_to_leave_out(model: Model, supply: Supply) -> Iterator[tuple[str, str | None]]:
    """For each link, why it is not a branch; None if it is. Links split by phase merge into the first."""
    first_between: dict[tuple[str, frozenset[str], bool], Link] = {}
    for key, link in model.links.items():
        reason = supply.level(link.ends[0]) or supply.level(link.ends[1])
        if not reason and link.kind != "line" and all(bus in supply.primaries for bus in link.ends):
            reason = "inside a primary substation"
        elif not reason and link.ends[0] == link.ends[1]:
            reason = "with both ends on one bus"
        elif not reason and link.kind == "transformer" and not link.in_service:
            reason = "on a transformer that is out of service"
        elif not reason and link.phases == frozenset():
            reason = "with only a neutral"
        elif not reason and link.phases:
            first = first_between.setdefault((link.kind, frozenset(link.ends), link.is_closed), link)
            if first.phases and not first.phases & link.phases:
                _add_phases(first, link)
                reason = "as other phases of one that was taken"
        yield key, reason


def _add_phases(link: Link, other: Link) -> None:
    assert link.phases and other.phases
    count, more = len(link.phases), len(other.phases)
    if link.rating_kva and other.rating_kva:
        link.rating_kva = min(link.rating_kva / count, other.rating_kva / more) * (count + more)
    if link.solved_a is not None and other.solved_a is not None:
        link.solved_a = (count * link.solved_a + more * other.solved_a) / (count + more)
    link.phases |= other.phases


def _loads(
    model: Model, supply: Supply, node_of: dict[str, str], balance: Balance
) -> tuple[dict[str, float], dict[str, float], dict[str, int]]:
    """The load, its peak and the customers by node.

    No customers are returned unless some load has several, as one for each load is only a tool's default.
    """
    load_kw: dict[str, float] = defaultdict(float)
    peak_kw: dict[str, float] = defaultdict(float)
    customers: Counter[str] = Counter()
    for load in model.loads:
        bus = supply.supplier.get(load.bus or "")
        if load.in_service and bus and load.kw >= 0:
            load_kw[node_of[bus]] += load.kw
            peak_kw[node_of[bus]] += load.peak_kw or load.kw
            customers[node_of[bus]] += load.customers or 0
        reason = "as generation" if load.kw < 0 else None if bus else supply.level(load.bus)
        if reason == "at low voltage":
            reason += ", with no supply from medium voltage"
        balance.count(LOAD, reason if load.in_service else "out of service", load.kw)
    has_peaks, has_customers = (
        any(load.peak_kw for load in model.loads),
        any((load.customers or 0) > 1 for load in model.loads),
    )
    return load_kw, peak_kw if has_peaks else {}, customers if has_customers else {}


def _ids(names: dict[str, str | None], use_names: bool, preferred: set[str] | None = None) -> dict[str, str]:
    """By key: the name where it is unique, else the key. The `preferred` win a name over the others."""
    tidy = {key: " ".join((name or "").split()) if use_names else "" for key, name in names.items()}
    counts, among_preferred = Counter(tidy.values()), Counter(tidy[key] for key in preferred or ())
    return {
        key: name
        if name
        and not _NO_NAME.fullmatch(name)
        and name not in names
        and (among_preferred if key in (preferred or ()) else counts)[name] == 1
        else key
        for key, name in tidy.items()
    }


def _branch(key: str, link: Link, branch_id: str, end_ids: dict[str, str], power_factor: float) -> Row:
    # Our branches are open at their to_node.
    first, second = link.ends[:: -1 if link.open_at == {link.ends[0]} else 1]
    figures = {
        "length_km": link.length_km,
        "capacity_kw": link.rating_kva and link.rating_kva * power_factor,
        "ampacity_a": link.ampacity_a,
        "resistance_ohm": link.resistance_ohm,
        "reactance_ohm": link.reactance_ohm,
        "failure_rate_per_year": link.failure_rate_per_year,
        "repair_hours": link.repair_hours,
    }
    return {
        "branch_id": branch_id,
        "from_node": end_ids[first],
        "to_node": end_ids[second],
        "normally_open": not link.is_closed,
        **{name: None if value is None else float(f"{value:.10g}") for name, value in figures.items()},
        "phases": min(len(link.phases), 3) if link.phases else None,
        "overhead": link.overhead,
        "element": link.kind,
        "model_id": key,
        "name": link.name,
        "geometry": link.path if len(link.path) > 1 else [],
    }


def _devices(
    model: Model,
    links: dict[str, Link],
    branch_ids: dict[str, str],
    end_ids: dict[str, str],
    use_names: bool,
    notes: list[str],
) -> list[Row]:
    """The model's switches; and if they are too few to be all, a disconnector at each other line end."""
    listed = {key: switch for key, switch in model.switches.items() if switch.link in links}
    ids = _ids({key: switch.name for key, switch in listed.items()}, use_names)
    rows = [
        {
            "device_id": ids[key],
            "branch_id": branch_ids[each.link],
            "node_id": end_ids[each.bus],
            "kind": each.kind,
            "assumed": False,
        }
        for key, each in listed.items()
    ]
    lines = [key for key, link in links.items() if link.kind == "line"]
    sectionalising = sum(each.kind != "breaker" and not each.is_open for each in listed.values())
    if sectionalising >= max(2, model.least_switches_per_line * len(lines)):
        return rows
    if rows:
        taken = {(row["branch_id"], row["node_id"]) for row in rows}
        ends = dict.fromkeys((branch_ids[key], end_ids[bus]) for key in lines for bus in links[key].ends)
        rows += [
            {
                "device_id": f"{branch}@{node}",
                "branch_id": branch,
                "node_id": node,
                "kind": "disconnector",
                "assumed": True,
            }
            for branch, node in ends
            if (branch, node) not in taken
        ]
    remedy = ' To use only its own, set drop.assumed = "true" under [[inputs.devices]].' * bool(rows)
    notes.append(
        "The model lists too few closed switches to be all, so each end of a line is taken to have a "
        f"disconnector.{remedy}"
    )
    return rows
