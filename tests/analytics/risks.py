"""Random risk models and works, and their risk worked out one fault and one pair at a time."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import polars as pl

from analytics.hazards.outlook import Outlook
from analytics.reliability import Restoration
from analytics.risk import HeatCalendar, OutageCosts, RiskModel, Work
from tests.analytics import faults

COSTS = OutageCosts(30, 16, per_kw=2, per_customer_interruption=5, per_customer_minute=0.1, per_repair=900)
CALENDAR = HeatCalendar(21, 7.5)


def random_frames(seed, loops=False):
    nodes, branches, devices = faults.random_frames(seed, loops)
    rng = np.random.default_rng([seed, 1])
    own = pl.Series(rng.choice([5, 80, np.nan], nodes.height), nan_to_null=True)
    branches = branches.with_columns(
        length_km=rng.uniform(0.1, 1, branches.height),
        new_rate_per_year=pl.col("failure_rate_per_year") * pl.Series(rng.uniform(0, 0.5, branches.height)),
    )
    devices = devices.with_columns(
        remote=pl.Series(rng.uniform(size=devices.height) < rng.choice([0.1, 0.3, 0.6]))
    )
    return nodes.with_columns(value_of_lost_load_per_kwh=own), branches, devices


def model_of(frames, restoration=None, **more):
    return RiskModel.from_frames(*frames, COSTS, calendar=CALENDAR, restoration=restoration, **more)


def growing(model, seed=0, slopes=None, years=9):
    rng, size = np.random.default_rng(seed), len(model.new_rates)
    old, new = np.exp((rng.uniform(0, 0.1, (2, size, 1)) if slopes is None else slopes) * np.arange(years))
    return replace(model, outlook=Outlook(old, new, np.arange(years) * (2.0 if slopes is None else 0)))


def random_works(model, seed):
    """Three of each kind, and six ties between nodes that have supply."""
    rng = np.random.default_rng([seed, 2])
    branches = model.system.network.branches.select("branch_id", "from_node", "to_node").rows()
    fed = [*sorted(model.primaries), *model.today.single_faults.nodes.drop_nulls()["node_id"]]
    works = [
        Work("", 1, rng.uniform(0.1, 2), ends=tuple(rng.choice(fed, 2, replace=False).tolist()))
        for _ in range(6)
    ]
    for _ in range(3):
        picks = [branches[row] for row in rng.integers(len(branches), size=6)]
        works += [
            Work("", 1, branch_ids=tuple({picks[0][0]: 0, picks[1][0]: 0})),
            Work("", 1, branch_ids=picks[2][:1], equipment="monitoring", caught_share=rng.uniform()),
            Work("", 1, equipment="remote_control", node_id=picks[3][rng.integers(1, 3)]),
            Work("", 1, branch_ids=picks[4][:1], equipment="breaker", node_id=picks[4][rng.integers(1, 3)]),
            Work("", 1, branch_ids=picks[5][:1], equipment="sensor", node_id=picks[5][1], is_remote=True),
        ]
    return [replace(work, work_id=f"w{number:02}") for number, work in enumerate(works)]


def changed_frames(frames, works):
    """The tables as the next export would show them. Monitoring is in no table."""
    nodes, branches, devices = frames
    per_km = branches["new_rate_per_year"].sum() / branches["length_km"].sum()
    replaced = pl.col("branch_id").is_in(
        [name for w in works if w.kind == "replace" for name in w.branch_ids]
    )
    rate = pl.when(replaced).then("new_rate_per_year").otherwise("failure_rate_per_year")
    ties = [
        {"branch_id": w.work_id, "from_node": w.ends[0], "to_node": w.ends[1], "normally_open": True}
        | {"failure_rate_per_year": per_km * w.length_km, "repair_hours": Restoration().repair_hours}
        for w in works
        if w.ends
    ]
    added = [(w.work_id, node, "disconnector", False) for w in works for node in w.ends]
    added += [
        (w.branch_ids[0], w.node_id, w.kind, w.is_remote) for w in works if w.kind in ("breaker", "sensor")
    ]
    opens = branches.filter("normally_open").select("branch_id", "to_node").rows()
    switched = set(devices.filter(pl.col("kind") != "sensor").select("branch_id", "node_id").rows())
    added += [(*end, "disconnector", False) for end in opens if end not in switched]
    is_controlled = pl.col("node_id").is_in([w.node_id for w in works if w.kind == "remote_control"])
    return (
        nodes,
        pl.concat([branches.with_columns(failure_rate_per_year=rate), pl.DataFrame(ties, branches.schema)]),
        pl.concat([devices, pl.DataFrame(added, devices.schema, orient="row")]).with_columns(
            pl.col("remote") | (is_controlled & pl.col("kind").is_in(["breaker", "disconnector"]))
        ),
    )


def enumerated(frames):
    """By element: the yearly cost of its single faults, and its half of that of its pairs."""
    graph = faults.element_graph(*frames)

    def cost(name, hours, interruptions):
        node = graph.nodes[name]
        if not node.get("is_node"):
            return 0
        value = node["value_of_lost_load_per_kwh"] or COSTS.value_of_lost_load_per_kwh
        once = node["average_load_kw"] * COSTS.per_kw + node["customers"] * COSTS.per_customer_interruption
        hourly = node["average_load_kw"] * value + node["customers"] * 60 * COSTS.per_customer_minute
        return interruptions * once + hours * hourly

    rates = {name: rate for name, rate in graph.nodes(data="failure_rate_per_year") if rate is not None}
    outages = faults.fixed_hours(graph, Restoration())
    singles = {
        fault: rate * (COSTS.per_repair + sum(cost(*out, 1) for out in outages.get(fault, {}).items()))
        for fault, rate in rates.items()
    }

    def fed_without(*names):
        return faults.reached(graph, faults.SOURCE, lambda _: True, names)

    fed = {name: fed_without(name) for name in frames[1]["branch_id"]}
    doubles = dict.fromkeys(fed, 0.0)
    for one, other in combinations(fed, 2):
        lost = sum(
            cost(name, COSTS.outage_hours, 0) for name in fed[one] & fed[other] - fed_without(one, other)
        )
        overlaps = 2 * rates[one] * rates[other] * sum(CALENDAR.overlap) / CALENDAR.average_over_normal**2
        doubles[one] += overlaps * lost / 2
        doubles[other] += overlaps * lost / 2
    return singles, doubles
