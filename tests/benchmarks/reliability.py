"""The predicted indices against OpenDSS's RelCalc, the crew model, and how both grow."""

import networkx as nx
import polars as pl
from opendssdirect import dss

from analytics.reliability import Restoration, System, assess, sensitivity
from flows.steps.network import stored_equipment
from tests.analytics.faults import one_feeder
from tests.benchmarks.measuring import Row, at_most, city, context_of, faster, timed
from tests.benchmarks.network import copies


def into_opendss(nodes, branches, devices):
    """The network in normal running, under one meter. Lines that never fail join the primaries to it."""
    graph, lines = nx.Graph(), []
    graph.add_edges_from(("grid", node, {"rate": 0}) for node in nodes.filter(kind="primary")["node_id"])
    for name, start, end, is_open, rate in branches.select(
        "branch_id", "from_node", "to_node", "normally_open", "failure_rate_per_year"
    ).rows():
        graph.add_edge(start, f"open-{name}" if is_open else end, rate=rate, name=name)
    protected = set(devices.filter(pl.col("kind").is_in(["breaker", "fuse"]))["branch_id"])
    for number, (near, far) in enumerate([("sourcebus", "grid"), *nx.bfs_edges(graph, "grid")]):
        edge = graph.get_edge_data(near, far, {"rate": 0})
        lines.append(
            f"new line.{number} bus1={near} bus2={far} length=1 faultrate={edge['rate']} pctperm=100"
        )
        if not number or edge.get("name") in protected:
            lines.append(f"new fuse.{number} monitoredobj=line.{number} ratedcurrent=1e9")
    served = nodes.filter(pl.col("customers") > 0).select("node_id", "customers").rows()
    loads = [f"new load.{node} bus1={node} kw=0.001 numcust={count}" for node, count in served]
    dss.Commands(["clear", "new circuit.city", *lines, *loads, "new energymeter.all line.0", "solve"])


def with_shares(system, model="fixed"):
    result = assess(system, Restoration(model=model))
    return result.indices, result.elements, result


def rows():
    nodes, branches, devices = stored_equipment(context_of(city()))
    frames = nodes.with_columns(failure_rate_per_year=0.0), branches, devices  # OpenDSS has no busbar faults
    building, _ = timed(lambda: into_opendss(*frames), 3)
    theirs, _ = timed(lambda: dss.Command("relcalc"), 10)
    ours, (indices, *_) = timed(lambda: with_shares(System.from_frames(*frames)), 10)
    yield faster(
        "SAIFI, SAIDI and each element's share, against OpenDSS's RelCalc on a built circuit", ours, theirs, 1
    )
    yield Row("Building that circuit from the same tables, and RelCalc", f"{building + theirs:.3f} s")
    dss.Meters.First()
    saifi = dss.Meters.SAIFI()
    yield Row(
        "The city's SAIFI, ours and RelCalc's",
        f"{indices['saifi']:.6f} and {saifi:.6f}",
        "equal",
        abs(indices["saifi"] - saifi) < 1e-9,
    )

    seconds, _ = timed(
        lambda: sensitivity(with_shares(System.from_frames(nodes, branches, devices), "crew")[2]), 3
    )
    yield at_most(
        "The city's indices by the `crew` restoration model, with every sensitivity", seconds, 5, "s", ".2f"
    )

    ids = [("node_id",), ("branch_id", "from_node", "to_node"), ("branch_id", "node_id")]
    many = [copies(frame, 10, *names) for frame, names in zip(frames, ids, strict=True)]
    for name, small, large in (
        ("ten cities, over one", frames, many),
        ("a feeder of 100,000 links, over 10,000", one_feeder(10_000), one_feeder(100_000)),
    ):
        for model in ("fixed", "crew"):
            one, ten = (
                timed(lambda: with_shares(System.from_frames(*each), model), 3)[0]  # noqa: B023
                for each in (small, large)
            )
            yield Row(
                f"Indices by the `{model}` model: {name}",
                f"{ten:.2f} s: {ten / one:.0f} times",
                "linear (up to 15 times)",
                ten <= 15 * one,
            )
