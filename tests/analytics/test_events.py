"""Events against plain enumeration and simulation, and the quick valuation of works against the whole."""

from dataclasses import replace

import networkx as nx
import numpy as np
import polars as pl
import pytest

from analytics.hazards.faults import Faults
from analytics.outages.events import EVENT_COLUMNS, Events
from analytics.reliability import Restoration
from analytics.risk import Work
from analytics.risk.appraisal import Appraisal
from analytics.risk.horizon import Horizon
from analytics.risk.settling import stranded_shifts
from tests.analytics import faults, risks

HOURS = 30


def rows_of(frames, chances, event_id="e", **more):
    branch_ids = set(frames[1]["branch_id"])
    event = {
        "hazard": "wind",
        "event_id": event_id,
        "per_year": 1,
        "outage_hours": HOURS,
        "covered_factor": 0.4,
    }
    rows = [
        event | {"branch_id" if name in branch_ids else "node_id": name} | more
        | {"probability": chance, "hardened_probability": chance / 10}
        for name, chance in chances.items()
    ]  # fmt: skip
    return pl.DataFrame(rows, EVENT_COLUMNS)


def struck(model, rows, settled=False):
    model = replace(model, events=Events.from_frame(model.system, rows))
    if settled:
        shifts = stranded_shifts(model, 0).join(
            rows.select("event_id", "per_year", "outage_hours").unique(), "event_id"
        )
        shifts = shifts.with_columns(probability=0.0, hardened_probability=0.0, covered_factor=0.4)
        return struck(model, pl.concat([rows, shifts], how="diagonal"))
    return model


def outcomes(frames, chances):
    """Each set of failures with its chance, those whom it interrupts, and those with no way round it all."""
    graph = faults.element_graph(*frames)
    single = {fault: out for fault, out, *_ in faults.faults(graph)}
    zones = {
        name: faults.reached(graph, name, lambda end: not end["switches"])
        for name in chances
        if name in graph
    }
    supplied = faults.reached(graph, faults.SOURCE, faults.is_closed)
    for draw in np.ndindex(*[2] * len(chances)):
        failed = [name for name, fails in zip(chances, draw, strict=True) if fails]
        out = set().union(*(single.get(name, ()) for name in failed))
        left = nx.restricted_view(graph, set().union(*(zones[name] for name in failed)), [])
        chance = np.prod(
            [each if fails else 1 - each for each, fails in zip(chances.values(), draw, strict=True)]
        )
        yield chance, out, supplied - nx.node_connected_component(left, faults.SOURCE)


def enumerated(frames, chances, names):
    found = [
        (chance, [name in out for name in names], [name in off for name in names])
        for chance, out, off in outcomes(frames, chances)
    ]
    return [sum(row[0] * np.array(row[column]) for row in found) for column in (1, 2)]


def some_chances(model, seed, most=0.7):
    names, rng = model.system.names, np.random.default_rng([seed, 7])
    supplied = np.array([*names.node_ids, *names.branch_ids])[model.system.layout.is_supplied][1:]
    return {str(name): rng.uniform(0, most) for name in rng.permutation(supplied)[:7]}


@pytest.mark.parametrize("model_name", ["fixed", "crew"])
@pytest.mark.parametrize("seed", range(12))
def test_an_event_with_one_failure_is_the_single_fault(seed, model_name):
    nodes, branches, devices = risks.random_frames(seed, loops=seed % 2)
    frames = nodes.with_columns(repair_hours=HOURS), branches.with_columns(repair_hours=HOURS), devices
    model = risks.model_of(frames, Restoration(model_name, provisional_hours=HOURS))
    names = [*model.system.names.node_ids, *model.system.names.branch_ids][1:]
    for chance in (0.3, 1):
        rows = pl.concat(rows_of(frames, {name: chance}, f"{number:03}") for number, name in enumerate(names))
        single = chance * (model.today.outage_cost_of_a_fault[1:] + risks.COSTS.per_repair)
        assert struck(model, rows).today.events.each["cost"].to_numpy() == pytest.approx(
            single, rel=1e-9, abs=1e-5
        )


@pytest.mark.parametrize("seed", range(8))
def test_a_radial_network_is_exact(seed):
    nodes, branches, devices = risks.random_frames(seed)
    frames = nodes, branches.filter(~pl.col("normally_open")), devices
    model = risks.model_of(frames)
    chances = some_chances(model, seed)
    events = struck(model, rows_of(frames, chances)).today.events
    interrupted, stranded = enumerated(frames, chances, model.system.names.node_ids)
    assert events.by_hazard["wind"].interruptions == pytest.approx(interrupted, abs=1e-9)
    assert events.stranded_per_year()["wind"] == pytest.approx(stranded, abs=1e-9)


@pytest.mark.parametrize("seed", range(16))
def test_with_ties_and_loops_it_is_within_two_percent(seed):
    frames = risks.random_frames(seed, loops=seed % 2)
    model = risks.model_of(frames)
    chances = some_chances(model, seed)
    events = struck(model, rows_of(frames, chances), settled=True).today.events
    _, stranded = enumerated(frames, chances, model.system.names.node_ids)
    found = events.stranded_per_year()["wind"]
    assert found @ model.cost_per_hour == pytest.approx(stranded @ model.cost_per_hour, rel=0.02, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_lost_primary_strands_those_whom_no_other_can_reach(seed):
    frames = risks.random_frames(seed)
    model, graph = risks.model_of(frames), faults.element_graph(*frames)
    at_p = {number for number, node in enumerate(model.end_nodes) if node == "P"}
    off = faults.reached(graph, faults.SOURCE, faults.is_closed) - faults.reached(
        graph, faults.SOURCE, lambda end: end["number"] not in at_p
    )
    stranded = np.array([name in off for name in model.system.names.node_ids])
    certain = struck(model, rows_of(frames, {"P": 1}), settled=True).today.events
    assert certain.stranded_per_year()["wind"] == pytest.approx(1.0 * stranded, abs=1e-9)
    rough = struck(model, rows_of(frames, {"P": 1})).today.events.stranded_per_year()["wind"]
    likely = struck(model, rows_of(frames, {"P": 0.25})).today.events.stranded_per_year()["wind"]
    assert likely == pytest.approx(rough / 4)


@pytest.mark.parametrize("seed", range(10))
def test_the_quick_valuation_is_that_of_the_whole_network(seed):
    nodes, branches, devices = risks.random_frames(seed, loops=seed % 3 == 0)
    frames, rng = (nodes, branches.with_columns(overhead=True), devices), np.random.default_rng(seed)
    model = risks.growing(risks.model_of(frames, Restoration(["fixed", "crew"][seed % 2])))
    rates = rng.uniform(0, 1, len(model.system.rates))
    trees = Faults("trees", rates, hardened_rates=rates / 9, covered_factor=0.5, repair_hours=9 * rates)
    names, chances = model.system.names, some_chances(model, seed)
    rows = pl.concat(
        [rows_of(frames, chances), rows_of(frames, some_chances(model, seed + 1) | {"Q": 0.5}, "f")]
    )
    model = struck(replace(model, other_hazards=(trees,)), rows, settled=True)
    works = risks.random_works(model, seed)[::2]
    for name in chances:
        places = {"branch_ids": (name,)} if name in names.branch_of else {"node_id": name}
        kinds = ["underground", "covered_conductor"] if name in names.branch_of else ["flood_proof"]
        works += [Work(f"{kind}-{name}", 1, equipment=kind, **places) for kind in kinds]
    horizon = Horizon(2, 9, 4, 20, 2)
    appraisal = Appraisal(model, works, horizon)
    for _ in range(2):
        years = {int(work): int(rng.integers(2)) for work in rng.permutation(len(works))[:8]}
        whole = horizon.benefit(model, {works[work]: year for work, year in years.items()})
        assert appraisal.benefit(list(years.items())) == pytest.approx(whole, rel=2e-3 if seed % 2 else 1e-8)
    assert model.today.hazards["cost_per_year"].sum() == pytest.approx(model.today.cost_per_year)
    assert model.today.hazards["saidi_minutes"].sum() == pytest.approx(model.today.summary["saidi_minutes"])
