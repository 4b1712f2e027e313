"""Networks to test on, and slow, obvious answers for them."""

import itertools
import random

import networkx as nx
import numpy as np
import polars as pl

from analytics.network import Network

SOURCE = "source"


def drawn(links, customers=None):
    """From text like "P-a a-b b/P", where a slash is an open branch and a name in P is a primary."""
    rows = [(link, *link.rstrip("'").replace("/", "-").split("-"), "/" in link) for link in links.split()]
    branches = pl.DataFrame(rows, ["branch_id", "from_node", "to_node", "normally_open"], orient="row")
    names = sorted({*branches["from_node"], *branches["to_node"]})
    nodes = pl.DataFrame(
        {
            "node_id": names,
            "kind": ["primary" if name.startswith("P") else "secondary" for name in names],
            "customers": [0 if name.startswith("P") else (customers or {}).get(name, 1) for name in names],
        }
    )
    return Network.from_frames(nodes, branches)


def random_multigraph(seed):
    """Nodes and branches with parallels, self-loops, islands and up to three primaries."""
    draw = random.Random(seed)
    count, primaries = draw.randint(2, 14), draw.randint(1, 3)
    names = [f"n{index}" for index in range(count + primaries)]
    ends = [(name, draw.choice(names[:i])) for i, name in enumerate(names) if i and draw.random() < 0.92]
    ends += [(draw.choice(names), draw.choice(names)) for _ in range(draw.randint(1, 6))]
    nodes = pl.DataFrame(
        {
            "node_id": names,
            "kind": ["primary"] * primaries + ["secondary"] * count,
            "customers": [0] * primaries + [draw.randint(1, 99) for _ in range(count)],
        }
    )
    ids = draw.sample(range(100, 200), len(ends))
    rows = [(f"b{i}", *pair, draw.random() < 0.2) for i, pair in zip(ids, ends, strict=True)]
    return nodes, pl.DataFrame(rows, ["branch_id", "from_node", "to_node", "normally_open"], orient="row")


def merged_graph(nodes, branches):
    """What the source reaches, with the primaries as one node."""
    name = {
        node: SOURCE if kind == "primary" else node for node, kind in nodes.select("node_id", "kind").rows()
    }
    graph = nx.MultiGraph()
    graph.add_node(SOURCE)
    for branch, first, second in branches.select("branch_id", "from_node", "to_node").rows():
        if name[first] != name[second]:
            graph.add_edge(name[first], name[second], key=branch)
    return graph.subgraph(nx.node_connected_component(graph, SOURCE)).copy()


def cut_off(graph, lost):
    rest = nx.restricted_view(graph, [], [edge for edge in graph.edges(keys=True) if edge[2] in lost])
    return set(graph) - nx.node_connected_component(rest, SOURCE)


def brute_cuts(graph):
    """The nodes lost with each single branch, and with each pair in which neither is enough."""
    ids = sorted(key for _, _, key in graph.edges(keys=True))
    singles = {branch: lost for branch in ids if (lost := cut_off(graph, {branch}))}
    others = itertools.combinations([branch for branch in ids if branch not in singles], 2)
    return singles, {frozenset(pair): lost for pair in others if (lost := cut_off(graph, set(pair)))}


def brute_sections(graph):
    """By the set of its chain's branches: a section's spur branches, and its nodes."""
    core = graph.copy()
    while leaves := [node for node, degree in core.degree if degree <= 1 and node != SOURCE]:
        core.remove_nodes_from(leaves)
    terminals = {node for node, degree in core.degree if degree >= 3} | {SOURCE}
    chain_ids = {key for _, _, key in core.edges(keys=True)}
    sections = {
        frozenset([key]): (set(), set()) for a, b, key in core.edges(keys=True) if {a, b} <= terminals
    }
    for inner in nx.connected_components(graph.subgraph(set(graph) - terminals)):
        touching = {key for _, _, key in graph.edges(inner, keys=True)}
        if touching & chain_ids:
            sections[frozenset(touching & chain_ids)] = (touching - chain_ids, inner)
    return sections


def markov_double_failure_rate(rates, repair_rate):
    """One over the mean time to absorption, from the full generator matrix."""
    generator = np.diag([-sum(rates), *(-(repair_rate + sum(rates) - rate) for rate in rates)])
    generator[0, 1:], generator[1:, 0] = rates, repair_rate
    return 1 / np.linalg.solve(generator, -np.ones(len(rates) + 1))[0]
