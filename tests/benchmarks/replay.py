"""A published network in pandapower, which solves the published switching states as a second opinion."""

import math

import networkx as nx
import pandapower as pp
import polars as pl

from tests.support import sql
from warehouse.settings.files import load_settings


class Replay:
    """The network at its stated loads and ratings. A switch that is opened takes its whole line out."""

    def __init__(self, folder, feeder_ids=None):
        """Of the whole network, or of these feeders alone."""
        self.rules = rules = load_settings(folder / "gridkeep.toml").capacity
        nodes, self.branches = (
            sql(folder, f"from intermediate.int_{name}") for name in ("nodes", "branches")
        )
        if feeder_ids is not None:
            is_inside = pl.col("feeder_id").is_in(list(feeder_ids))
            allowed = nodes.filter(is_inside | (pl.col("kind") == "primary"))["node_id"].implode()
            self.branches = self.branches.filter(
                pl.col("from_node").is_in(allowed), pl.col("to_node").is_in(allowed)
            )
            nodes = nodes.filter(
                pl.col("node_id").is_in([*self.branches["from_node"], *self.branches["to_node"]])
            )
        self.primaries = set(nodes.filter(kind="primary")["node_id"])
        self.bus = {name: row for row, name in enumerate(nodes["node_id"])}
        self.line = {name: row for row, name in enumerate(self.branches["branch_id"])}
        self.net = net = pp.create_empty_network()
        pp.create_buses(net, nodes.height, nodes["voltage_kv"].to_numpy())
        for name, held_pu in nodes.filter(kind="primary").select("node_id", "voltage_pu").rows():
            pp.create_ext_grid(net, self.bus[name], held_pu or rules.source_voltage_pu)
        mw = nodes.select(pl.coalesce("peak_load_kw", "average_load_kw", 0)).to_series().to_numpy() / 1000
        pp.create_loads(net, range(nodes.height), mw, mw * math.tan(math.acos(rules.power_factor)))
        ends = ([self.bus[name] for name in self.branches[side]] for side in ("from_node", "to_node"))
        ohms = (self.branches[name].to_numpy() for name in ("resistance_ohm", "reactance_ohm"))
        pp.create_lines_from_parameters(
            net, *ends, 1.0, *ohms, 0.0, self.branches["ampacity_a"].to_numpy() / 1000
        )
        self.normal = self.solved([])

    def solved(self, steps):
        """By line: its loading and power; by bus: its voltage."""
        is_closed = ~self.branches["normally_open"].to_numpy()
        for step in steps:
            is_closed[self.line[step["switch_branch_id"]]] = step["action"] == "close"
        self.net.line["in_service"] = is_closed
        pp.runpp(self.net, init="flat", tolerance_mva=1e-9)
        lines = self.net.res_line
        return (
            lines["loading_percent"].to_numpy(),
            lines["p_from_mw"].to_numpy(),
            self.net.res_bus["vm_pu"].to_numpy(),
        )

    def helpers(self, steps):
        """The highest loading and the lowest voltage on the feeders whose ties these steps close.

        A line that is overloaded in the normal state, and carries no more now, does not count.
        """
        loading, mw, voltage = self.solved(steps)
        graph = nx.MultiGraph()
        for name, *ends in self.branches.select("branch_id", "from_node", "to_node").rows():
            if self.net.line["in_service"].iat[self.line[name]]:
                graph.add_edge(*((name, end) if end in self.primaries else end for end in ends), key=name)
        ties = {step["switch_branch_id"] for step in steps if step["action"] == "close"}
        parts = [
            nx.node_connected_component(graph, one) for one, _, key in graph.edges(keys=True) if key in ties
        ]
        helping = graph.subgraph(set().union(*parts))
        lines = [self.line[key] for *_, key in helping.edges(keys=True)]
        counted = [
            each
            for each in lines
            if self.normal[0][each] <= self.rules.max_loading_pct
            or abs(mw[each] / self.normal[1][each] - 1) > 0.02
        ]
        return loading[counted].max(), min(voltage[self.bus[name]] for name in helping if name in self.bus)
