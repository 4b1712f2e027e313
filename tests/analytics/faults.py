"""Random systems, and their outages worked out one fault at a time with networkx."""

import networkx as nx
import numpy as np
import polars as pl

SOURCE = "source"


def random_frames(seed, loops=False):
    """Feeders from two primaries with open ties, a dead end, an island, and devices of every kind."""
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 16)
    names = ["P", "Q", *(f"n{number:02}" for number in range(count))]
    links = []
    for number in range(2, len(names)):
        ends = [names[rng.integers(max(number - 4, 0), number)], names[number]]
        if rng.uniform() > 0.04:
            links.append((*ends[:: rng.choice([1, -1])], rng.uniform() < 0.04))
    for _ in range(rng.integers(1, 5)):
        links.append((*rng.choice(names, 2, replace=False).tolist(), not loops or rng.uniform() < 0.5))
    branches = pl.DataFrame(links, {"from_node": str, "to_node": str, "normally_open": bool}, orient="row")
    branches = branches.with_columns(
        branch_id=pl.Series([f"b{number:02}" for number in rng.permutation(len(links))]),
        failure_rate_per_year=rng.uniform(0, 1, len(links)),
        repair_hours=rng.uniform(2, 9, len(links)),
    )
    customers = rng.integers(1, 99, len(names)) * (rng.uniform(size=len(names)) < 0.8)
    nodes = pl.DataFrame(
        {
            "node_id": names,
            "kind": ["primary"] * 2 + ["secondary"] * count,
            "customers": customers,
            "average_load_kw": 1.5 * customers,
            "failure_rate_per_year": rng.uniform(0, 0.2, len(names)),
            "repair_hours": rng.uniform(2, 30, len(names)),
        }
    )
    density = rng.choice([0.4, 0.8, 1])
    devices = [
        (branch, node, kind, bool(rng.uniform() < 0.25))
        for branch, *ends in branches.select("branch_id", "from_node", "to_node").rows()
        for node in ends
        for kind, chance in (("breaker", 0.06), ("fuse", 0.06), ("disconnector", density), ("sensor", 0.3))
        if rng.uniform() < chance
    ]
    return (
        nodes,
        branches,
        pl.DataFrame(devices, {"branch_id": str, "node_id": str, "kind": str, "remote": bool}, orient="row"),
    )


def element_graph(nodes, branches, devices):
    """Nodes and branches are both vertices, and each branch end is an edge with its devices."""
    graph = nx.MultiGraph()
    primaries = set(nodes.filter(kind="primary")["node_id"])
    graph.add_node(SOURCE)
    for row in nodes.filter(pl.col("kind") != "primary").to_dicts():
        graph.add_node(row["node_id"], **row, is_node=True)
    listed = devices.rows()
    for number, row in enumerate(branches.sort("branch_id").to_dicts()):
        graph.add_node(row["branch_id"], **row, is_node=False)
        for side, node in enumerate((row["from_node"], row["to_node"])):
            here = [(kind, remote) for *place, kind, remote in listed if place == [row["branch_id"], node]]
            if node in primaries and not any(kind in ("breaker", "fuse") for kind, _ in here):
                here.append(("breaker", True))
            station, is_open = SOURCE if node in primaries else node, bool(side and row["normally_open"])
            graph.add_edge(
                station,
                row["branch_id"],
                number=2 * number + side,
                station=station,
                is_open=is_open,
                protects=any(kind in ("breaker", "fuse") for kind, _ in here),
                switches=is_open or any(kind != "sensor" for kind, _ in here),
                remote=any(kind != "sensor" and remote for kind, remote in here),
                senses=any(kind == "sensor" for kind, _ in here),
                reports=("sensor", True) in here,
            )
    return graph


def reached(graph, start, passes, without=()):
    view = nx.subgraph_view(
        graph,
        filter_node=lambda name: name not in without,
        filter_edge=lambda *edge: passes(graph.edges[edge]),
    )
    return nx.node_connected_component(view, start)


def is_closed(end):
    return not end["is_open"]


def faults(graph):
    """Each element with supply, those it interrupts, its zone, and those with no way round that zone."""
    supplied = reached(graph, SOURCE, is_closed)
    alone = {  # the devices that are the only way to what lies beyond
        end["number"]
        for *_, end in graph.edges(data=True)
        if end["protects"]
        and reached(graph, SOURCE, lambda other, end=end: is_closed(other) and other is not end) != supplied
    }
    for fault in supplied - {SOURCE}:
        dead = reached(graph, fault, lambda end: is_closed(end) and end["number"] not in alone, {SOURCE})
        zone = reached(graph, fault, lambda end: not end["switches"])
        stranded = supplied - reached(graph, SOURCE, lambda _: True, zone)
        yield fault, supplied - reached(graph, SOURCE, is_closed, dead), zone, stranded


def back_by_remote_control(graph, fault, out):
    """Those who can reach a primary round the fault's wide zone, with remote switching alone."""

    def is_remote(end):
        return end["remote"] or end["station"] == SOURCE

    tripped = {
        end["number"]
        for one, other, end in graph.edges(data=True)
        if is_closed(end) and (one in out) != (other in out)
    }

    def is_shut(end):
        return is_closed(end) and end["number"] not in tripped

    wide = reached(graph, fault, lambda end: is_shut(end) and not is_remote(end))
    return out & reached(graph, SOURCE, lambda end: is_shut(end) or is_remote(end), wide)


def fixed_hours(graph, settings):
    """By fault and element: the hours without supply."""
    return {
        fault: dict.fromkeys(out, settings.switching_hours)
        | dict.fromkeys(stranded, graph.nodes[fault]["repair_hours"])
        | dict.fromkeys(back_by_remote_control(graph, fault, out), settings.remote_minutes / 60)
        for fault, out, _, stranded in faults(graph)
    }


class Radial:
    """The crew's rules, acted out on a network without closed loops."""

    def __init__(self, graph):
        self.graph = graph
        closed = nx.subgraph_view(graph, filter_edge=lambda *edge: is_closed(graph.edges[edge]))
        self.tree = nx.bfs_tree(closed, SOURCE)
        self.way = {name: nx.shortest_path(self.tree, SOURCE, name)[1:] for name in self.tree}
        self.end = {name: next(iter(closed[before][name].values())) for before, name in self.tree.edges}
        self.switches = [name for name, end in self.end.items() if end["switches"]]

    def beyond(self, name):
        return nx.descendants(self.tree, name) | {name}

    def count(self, names):
        return sum(self.graph.nodes[name].get("customers", 0) > 0 for name in names)

    def exits(self, top, cuts):
        """The first of the cuts on each way down from `top`."""
        return [
            name
            for name in cuts
            if top in self.way[name][:-1]
            and not set(self.way[name][self.way[name].index(top) + 1 : -1]) & set(cuts)
        ]

    def ties(self, part):
        return [
            (end, near, far)
            for near in self.beyond(part)
            for _, far, end in self.graph.edges(near, data=True)
            if end["is_open"] and far in self.way and self.way[far][:1] != self.way[near][:1]
        ]

    def has_remote_tie(self, part):
        return any(end["remote"] for end, *_ in self.ties(part))

    def search(self, fault):
        known = [
            name
            for name in self.switches
            if any(self.end[name][key] for key in ("protects", "remote", "reports"))
        ]
        sensors = [name for name in self.switches if self.end[name]["senses"] and name not in known]
        top = [name for name in self.way[fault] if name in known][-1]
        route = []
        for cuts, bounds in ((sensors, known), (self.switches, known + sensors)):
            while True:
                exits = [name for name in self.exits(top, {*cuts, *bounds}) if name not in bounds]
                exits.sort(key=lambda name: (-self.count(self.beyond(name)), self.end[name]["number"]))
                station = {name: self.end[name]["station"] for name in exits}
                onward = next((name for name in exits if name in self.way[fault]), None)
                for name in exits:
                    if station.get(onward) not in route and station[name] not in route:
                        route.append(station[name])
                if not onward:
                    break
                top = onward
        return route, top

    def trips(self, fault, out, stranded):
        route, top = self.search(fault)
        found, at = len(route), route[-1] if route else None
        tripped = [name for name in self.way[fault] if self.end[name]["protects"]][-1]
        remotes = [name for name in self.switches if self.end[name]["remote"]]
        area = [name for name in self.way[fault] if name in remotes or name == tripped][-1]
        trips = dict.fromkeys(out - self.beyond(area) if tripped in remotes else (), 0)
        for name in self.exits(area, remotes):
            if self.has_remote_tie(name):
                trips |= dict.fromkeys(self.beyond(name), 0)

        clock, place = found, at
        if self.count(out - self.beyond(top) - set(trips)):
            for name in (top, tripped):
                if name not in remotes and self.end[name]["station"] != place:
                    clock, place = clock + 1, self.end[name]["station"]
        trips = dict.fromkeys((out - self.beyond(top)) | stranded, clock) | trips

        waiting = {name: self.beyond(name) - set(trips) for name in self.exits(top, self.switches)}
        for part in sorted(waiting, key=lambda name: (-self.count(waiting[name]), self.end[name]["number"])):
            station = self.end[part]["station"]
            stops = [] if part in remotes or station == at else [station]
            zone = reached(self.graph, part, lambda end: not end["switches"])
            is_local = any(end["station"] == station and near in zone for end, near, _ in self.ties(part))
            if not self.has_remote_tie(part) and not (is_local and station in (at, *stops)):
                stops.append("the tie")
            clock += len(stops) * bool(self.count(waiting[part]))
            trips |= dict.fromkeys(waiting[part], clock if stops else found)
        return trips, top

    def hours(self, settings):
        result = {}
        for fault, out, _, stranded in faults(self.graph):
            trips, top = self.trips(fault, out, stranded)
            element = self.graph.nodes[fault]
            wait = settings.provisional_hours if element["is_node"] else element["repair_hours"]
            hours = {
                name: (settings.start_minutes + trips[name] * settings.transport_minutes) / 60
                + wait * (name in stranded)
                for name in out
            }
            for part in set(self.exits(top, self.switches)) - stranded:
                ways = (1 + len(set(self.way[far]) & set(self.switches)) for *_, far in self.ties(part))
                chance = 1 - (1 - settings.unavailability) ** min(ways, default=1)
                for name in self.beyond(part):
                    hours[name] += chance * settings.provisional_hours
            result[fault] = hours
        return result


def one_feeder(count):
    names = pl.int_range(count + 1, eager=True).cast(str)
    facts = {"failure_rate_per_year": 1.0, "repair_hours": 5.0}
    nodes = pl.DataFrame(
        {"node_id": names, "kind": ["primary"] + ["secondary"] * count, "customers": 1} | facts
    )
    branches = pl.DataFrame({"branch_id": names[1:], "from_node": names[:-1], "to_node": names[1:]} | facts)
    devices = branches.select("branch_id", node_id="from_node", kind=pl.lit("disconnector"), remote=False)
    return nodes, branches, devices
