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
_NO_NAME = re.compile(
    r"(?i)null|none|nan|n/a|\\N|[-–—?]+|#.*|\d+\.0|\d[.,]\d+e\+\d+|(grand |sub-?)?(total|sum).{0,9}"
)


@dataclass(frozen=True)
class Reduced:
    tables: dict[str, list[Row]]
    """Their `geometry` is a list of points."""
    balance: Balance
    notes: list[str]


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
    load_kw, customers = _loads(model, supply, node_of, balance)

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
            **({"customers": customers.get(key, 0)} if customers else {}),
            "voltage_kv": supply.kv[key],
            "model_id": key,
            "name": bus.name,
            "geometry": [bus.point] if bus.point else [],
        }
        for key, bus in buses.items()
    ]
    branches = [_branch(key, link, branch_ids[key], end_ids) for key, link in links.items()]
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
    if model.not_used:
        notes.append(
            f"Not used: {', '.join(f'{name} ({count:,})' for name, count in sorted(model.not_used.items()))}."
        )
    return Reduced({"nodes": nodes, "branches": branches, "devices": devices}, balance, notes)


def _reasons_to_leave_out(model: Model, supply: Supply) -> Iterator[tuple[str, str | None]]:
    """For each link, why it is no branch of ours; None if it is one."""
    phases_between: dict[tuple[str, frozenset[str]], frozenset[int]] = {}
    for key, link in model.links.items():
        reason = supply.level(link.ends[0]) or supply.level(link.ends[1])
        if not reason and link.kind != "line" and all(bus in supply.primaries for bus in link.ends):
            reason = "inside a primary substation"
        elif not reason and link.ends[0] == link.ends[1]:
            reason = "with both ends on one bus"
        elif not reason and link.kind == "transformer" and not link.in_service:
            reason = "on a transformer that is out of service"
        elif not reason and link.phases and link.is_closed:
            others = phases_between.get(pair := (link.kind, frozenset(link.ends)), frozenset())
            reason = "as other phases of one that was taken" if others and not others & link.phases else None
            phases_between[pair] = others | link.phases
        yield key, reason


def _loads(
    model: Model, supply: Supply, node_of: dict[str, str], balance: Balance
) -> tuple[dict[str, float], dict[str, int]]:
    """The load and the customers by node. One customer for each load is a default, and says nothing."""
    load_kw: dict[str, float] = defaultdict(float)
    customers: Counter[str] = Counter()
    for load in model.loads:
        bus = supply.supplier.get(load.bus or "")
        if load.in_service and bus:
            load_kw[node_of[bus]] += load.kw
            customers[node_of[bus]] += load.customers or 0
        reason = None if bus else supply.level(load.bus)
        if reason == "at low voltage":
            reason += ", with no supply from medium voltage"
        balance.count(LOAD, reason if load.in_service else "out of service", load.kw)
    return load_kw, customers if any((load.customers or 0) > 1 for load in model.loads) else {}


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


def _branch(key: str, link: Link, branch_id: str, end_ids: dict[str, str]) -> Row:
    first, second = link.ends[
        :: -1 if link.open_at == {link.ends[0]} else 1
    ]  # ours are open at their to_node
    figures = ("length_km", "capacity_kw", "ampacity_a", "resistance_ohm", "reactance_ohm")
    return {
        "branch_id": branch_id,
        "from_node": end_ids[first],
        "to_node": end_ids[second],
        "normally_open": not link.is_closed,
        **{
            name: None if (value := getattr(link, name)) is None else float(f"{value:.10g}")
            for name in figures
        },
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
