"""Random rated networks, and their back-feeds found by trying every switching state."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import polars as pl

from analytics.reliability import Restoration, System
from analytics.reliability.capacity import Capacity, CapacityRules, LoadLevel
from tests.analytics import faults, risks
from tests.analytics.faults import SOURCE

RULES = CapacityRules(power_factor=0.9, source_voltage_pu=1.01, min_voltage_pu=0.93)
KV, AS_STATED = 0.4, (LoadLevel(),)
CREW = Restoration("crew", planned_events_per_year=0)
TWO_LEVELS = (LoadLevel(0.7, 0.8, 0.8), LoadLevel(0.3, is_heat_wave=True))


def ring(*, tie_kw=None, remote=(), **capacities):
    """P -A- a -B- b -C- c, tied by T to d, which Q feeds by D. Each station has 100 kW, and only A fails."""
    links = {"A": "Pa", "B": "ab", "C": "bc", "D": "Qd", "T": "dc"}
    branches = pl.DataFrame(
        [
            {"branch_id": name, "from_node": ends[0], "to_node": ends[1], "normally_open": name == "T"}
            | {"failure_rate_per_year": float(name == "A"), "repair_hours": 5.0, "length_km": 1.0}
            | {"capacity_kw": (capacities | {"T": tie_kw}).get(name), "new_rate_per_year": float(name == "A")}
            for name, ends in links.items()
        ]
    )
    nodes = pl.DataFrame(
        {
            "node_id": list("PQabcd"),
            "kind": ["primary"] * 2 + ["secondary"] * 4,
            "customers": [0, 0, 1, 1, 1, 1],
        }
    ).with_columns(average_load_kw=100.0 * pl.col("customers"), failure_rate_per_year=0.0, repair_hours=None)
    devices = [
        (name, end, "disconnector", name + end in remote) for name, ends in links.items() for end in ends
    ]
    return nodes, branches, pl.DataFrame(devices, ["branch_id", "node_id", "kind", "remote"], orient="row")


def model_of(frames, restoration=None, levels=AS_STATED):
    model = risks.model_of(frames, restoration)
    return replace(model, capacity=capacity_of(frames, model.system, levels))


def rated(frames, seed, *, ac=False):
    """Ratings that the normal state keeps to, but many back-feeds do not."""
    (nodes, branches, devices), rng = frames, np.random.default_rng([seed, 3])
    unrated = branches.with_columns(capacity_kw=None)
    normal = state_of(faults.element_graph(nodes, unrated, devices), faults.is_closed, ())
    flows = flows_in(*normal)
    kw = np.array([flows.get(name, 0) for name in branches["branch_id"]]) * 1.2 + rng.uniform(
        20, 260, len(branches)
    )
    kw = pl.Series(np.where(rng.uniform(size=len(kw)) < 0.8, kw, np.nan), nan_to_null=True)
    if not ac:
        return nodes, branches.with_columns(capacity_kw=kw), devices
    ohm = rng.uniform(0, 0.008, (2, len(kw))) / (1 + kw.fill_null(200).to_numpy() / 200)
    branches = branches.with_columns(
        ampacity_a=kw / (math.sqrt(3) * KV * RULES.power_factor), resistance_ohm=ohm[0], reactance_ohm=ohm[1]
    )
    return nodes.with_columns(voltage_kv=KV), branches, devices


def capacity_of(frames, system=None, levels=AS_STATED):
    return Capacity.from_frames(system or System.from_frames(*frames), *frames[:2], RULES, levels)


def state_of(graph, is_shut, without):
    """The graph, and the tree of what has supply with these ends shut."""
    view = nx.subgraph_view(
        graph, filter_node=lambda name: name not in without, filter_edge=lambda *e: is_shut(graph.edges[e])
    )
    return graph, nx.bfs_tree(view, SOURCE), view


def flows_in(graph, tree, _=None):
    flows = {}
    for name in nx.dfs_postorder_nodes(tree, SOURCE):
        flows[name] = graph.nodes[name].get("average_load_kw", 0) + sum(flows[each] for each in tree[name])
    return flows


def swept(graph, tree):
    """The voltage and the amperes of each element, by a plain backward and forward sweep."""
    order, data = list(nx.dfs_preorder_nodes(tree, SOURCE)), graph.nodes
    volts = dict.fromkeys(order, complex(RULES.source_voltage_pu * 1000 * KV / math.sqrt(3)))
    for _ in range(25):
        amperes = {}
        for name in reversed(order):
            watts = 1000 / 3 * data[name].get("average_load_kw", 0) * (1 + 1j * RULES.kvar_per_kw)
            amperes[name] = (watts / volts[name]).conjugate() + sum(amperes[each] for each in tree[name])
        for name in order:
            for each in tree[name]:
                ohm = complex(data[each].get("resistance_ohm", 0), data[each].get("reactance_ohm", 0))
                volts[each] = volts[name] - ohm * amperes[each]
    return {name: abs(v) * math.sqrt(3) / (1000 * KV) for name, v in volts.items()}, amperes


def worst_in(graph, tree):
    """The highest loading, and the lowest voltage."""
    data = graph.nodes
    if not any("ampacity_a" in data[name] for name in tree):
        flows = flows_in(graph, tree)
        return max(flows[name] / (data[name].get("capacity_kw") or math.inf) for name in tree), 1
    voltage, amperes = swept(graph, tree)
    return max(abs(amperes[n]) / (data[n].get("ampacity_a") or math.inf) for n in tree), min(voltage.values())


def is_within(graph, tree):
    loading, voltage = worst_in(graph, tree)
    return loading <= 1 + 1e-9 and voltage >= RULES.min_voltage_pu


def with_operable(frames):
    """The element graph, less the load of what has no supply, with the operable ends marked."""
    graph = faults.element_graph(*frames)
    listed = set(frames[2].filter(pl.col("kind").is_in(["breaker", "disconnector"]))[:, :2].rows())
    for one, other, end in graph.edges(data=True):
        branch = one if end["station"] == other else other
        end["is_operable"] = end["is_open"] or (branch, end["station"]) in listed
        end["branch"] = branch
    for name in set(graph) - faults.reached(graph, SOURCE, faults.is_closed):
        graph.nodes[name]["average_load_kw"] = 0
    return graph


def most_restored(graph, zone, most_switches=9):
    """The most load with supply in any radial state within the limits; None if the states are too many."""
    live = faults.reached(graph, SOURCE, faults.is_closed, zone)
    dead = faults.reached(graph, SOURCE, lambda _: True, zone) - live
    ends = [end for *pair, end in graph.edges(data=True) if set(pair) & dead and not set(pair) & zone]
    by_branch = {
        end["branch"]: end for end in sorted(ends, key=lambda end: end["is_open"]) if end["is_operable"]
    }
    if len(by_branch) > most_switches:
        return None
    best = 0
    for flags in itertools.product([True, False], repeat=len(by_branch)):
        shut = {end["number"]: flag for end, flag in zip(by_branch.values(), flags, strict=True)}
        _, tree, view = state_of(
            graph, lambda end, shut=shut: shut.get(end["number"], not end["is_open"]), zone
        )
        load = sum(graph.nodes[name].get("average_load_kw", 0) for name in set(tree) - live)
        if load > best and view.subgraph(tree).number_of_edges() < len(tree) and is_within(graph, tree):
            best = load
    return best


def replayed(graph, steps):
    """The state after these rows of backfeed_steps."""
    shut = {(row["switch_branch_id"], row["switch_node_id"]): row["action"] == "close" for row in steps}

    def is_shut(end):
        node = graph.nodes[end["branch"]]["to_node" if end["number"] % 2 else "from_node"]
        return shut.get((end["branch"], node), not end["is_open"])

    return state_of(graph, is_shut, ())


def in_a_row(load_kw, tied_at, room_kw):
    """Stations in a row, with a switch at each branch end, and ties of these capacities from the primary."""
    nodes, branches, _ = faults.one_feeder(len(load_kw))
    ties = {"to_node": [str(each + 1) for each in tied_at], "capacity_kw": room_kw, "normally_open": True}
    ties = pl.DataFrame(ties).with_columns(branch_id="T" + pl.col("to_node"), from_node=pl.lit("0"))
    branches = pl.concat([branches, ties], how="diagonal")
    devices = branches.unpivot(["from_node", "to_node"], index="branch_id", value_name="node_id")
    devices = devices.with_columns(kind=pl.lit("disconnector"), remote=False)
    return nodes.with_columns(average_load_kw=np.append(0, load_kw)), branches, devices


def by_power_grid_model(parent, ohm, load_kw, limits):
    """Each bus's voltage and its line's amperes, at 10 kV, by Newton-Raphson. The source is the last node."""
    import power_grid_model as pgm

    count, kinds, buses = len(parent), pgm.ComponentType, np.arange(len(parent))
    line = {
        "from_node": parent % (count + 1),
        "to_node": buses,
        "r1": ohm.real,
        "x1": ohm.imag,
        "c1": 0,
        "tan1": 0,
    }
    load = {"p_specified": 1000 * load_kw, "q_specified": 1000 * load_kw * limits.kvar_per_kw}
    tables = {
        kinds.node: {"id": np.arange(count + 1), "u_rated": 10_000},
        kinds.line: {"id": 1000 + buses, "from_status": 1, "to_status": 1} | line,
        kinds.sym_load: {"id": 2000 + buses, "node": buses, "status": 1, "type": pgm.LoadGenType.const_power}
        | load,
        kinds.source: {"id": [3000], "node": count, "status": 1, "u_ref": limits.source_pu, "sk": 1e25},
    }
    model = {}
    for kind, columns in tables.items():
        model[kind] = pgm.initialize_array(pgm.DatasetType.input, kind, len(columns["id"]))
        for name, values in columns.items():
            model[kind][name] = values
    result = pgm.PowerGridModel(model).calculate_power_flow()
    return result[kinds.node]["u_pu"][:-1], result[kinds.line]["i_from"]
