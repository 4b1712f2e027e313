from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from analytics.reliability import Restoration, System, assess, rank_devices, sensitivity, spread_between_years
from tests.analytics import faults
from tests.support import CASES, PUBLIC, copy_of

CREW = Restoration("crew")


def frames_of(folder):
    nodes, branches, devices = (
        pl.read_csv(folder / f"input/{name}.csv") for name in ("nodes", "branches", "devices")
    )
    nodes, branches = (
        rows if "repair_hours" in rows else rows.with_columns(repair_hours=None) for rows in (nodes, branches)
    )
    return nodes, branches, devices if "remote" in devices else devices.with_columns(remote=False)


def assert_equal_to(hours, graph, assessment):
    for node, interruptions, outage in assessment.nodes.rows():
        if node not in hours:
            assert interruptions is outage is None
            continue
        felt = [
            (graph.nodes[fault]["failure_rate_per_year"], out[node])
            for fault, out in hours.items()
            if node in out
        ]
        assert (interruptions, outage) == pytest.approx(
            (sum(rate for rate, _ in felt), sum(np.prod(felt, axis=1)))
        )
    for name, minutes in assessment.elements.select("element_id", "customer_minutes_per_year").rows():
        lost = sum(
            graph.nodes[other].get("customers", 0) * each for other, each in hours.get(name, {}).items()
        )
        assert (minutes or 0) == pytest.approx(60 * graph.nodes[name]["failure_rate_per_year"] * lost)


@pytest.mark.parametrize("model", ["fixed", "crew"])
@pytest.mark.slow
def test_the_indices_equal_those_of_one_fault_at_a_time(model):
    settings = Restoration(model, planned_event_days=20)
    for seed in range(60):
        frames = faults.random_frames(seed, loops=model == "fixed")
        graph = faults.element_graph(*frames)
        hours = (
            faults.fixed_hours(graph, settings) if model == "fixed" else faults.Radial(graph).hours(settings)
        )
        shuffled = (frame.sample(fraction=1, shuffle=True, seed=seed) for frame in frames)
        assert_equal_to(hours, graph, assess(System.from_frames(*shuffled), settings))


@pytest.mark.slow
def test_with_closed_loops_the_crew_interrupts_the_same_and_the_parts_sum_to_the_whole():
    for seed in range(40):
        nodes, branches, devices = faults.random_frames(seed, loops=True)
        system = System.from_frames(nodes, branches, devices)
        crew = assess(system, CREW)
        if not crew.customers.served:
            continue
        assert crew.indices["saifi"] == assess(system).indices["saifi"]
        assert crew.elements.select(pl.col("^.*_pct$").sum()).row(0) == pytest.approx((100, 100, 100))
        rows = crew.nodes.drop_nulls().join(nodes, on="node_id")
        mean = np.average(rows["outage_hours_per_year"], weights=rows["customers"])
        assert crew.indices["saidi_minutes"] == pytest.approx(60 * mean)


def timeline(fault):
    """Minutes out on the ring. Its left feeder is PS =C1= TS1 =C2= TS2 =C3= TS3 =C4= TS4 =C5= open at TS5."""
    nodes, branches, devices = frames_of(CASES / "ring")
    nodes, branches = (
        rows.with_columns(failure_rate_per_year=(pl.first() == fault).cast(float))
        for rows in (nodes, branches)
    )
    result = assess(
        System.from_frames(nodes, branches, devices), replace(CREW, planned_events_per_year=0)
    ).nodes
    return {node: round(60 * hours, 6) for node, count, hours in result.rows() if count}


def test_the_timeline_of_a_cable_fault():
    """The breaker at PS opens. 10: the crew leaves. 30: TS1's sensor says beyond. 50: TS2 is sound, so it is
    C2, which is opened there. 70: it is opened at TS1, and PS recloses. 90: the tie at TS5 is closed."""
    assert timeline("C2") == {"TS1": 70, "TS2": 90, "TS3": 90, "TS4": 90}


def test_the_timeline_of_a_busbar_fault():
    """The manual breaker at TS2 opens. 30: TS3's sensor says beyond. 50: the crew sees the fault at TS4 and
    isolates it. 70: it recloses at TS2. 310: TS4 has provisional switchgear."""
    assert timeline("TS4") == {"TS3": 70, "TS4": 310}


def test_the_ring_gives_the_papers_orderings():
    ring = assess(System.from_frames(*frames_of(CASES / "ring")), CREW)
    for _, step in sensitivity(ring).filter(pl.col("change_pct") < 0).group_by("change_pct"):
        levers = step.sort("saidi_change_pct")["factor"].to_list()
        assert set(levers[:2]) == {"cables", "transport"}
        assert levers[2:5] == ["busbars", "provisional", "planned_events"]
        assert step.sort("saifi_change_pct")["factor"][:2].to_list() == ["cables", "busbars"]
    assert set(ring.elements.filter(element_kind="branch").top_k(2, by="saidi_share_pct")["element_id"]) == {
        "C2",
        "C8",
    }


@pytest.mark.parametrize("case", "abcdef")
def test_the_roy_billinton_system(case, tmp_path):
    folder = copy_of(PUBLIC / "cases" / "rbts-bus-2", tmp_path)
    result = assess(System.from_frames(*frames_of(folder / case)))
    expected = pl.read_csv(folder / "expected_indices.csv").filter(case=case).drop("case").row(0, named=True)
    assert result.indices == pytest.approx(expected, rel=1e-5)
    if case == "a":
        nodes = pl.read_csv(folder / "expected_nodes_a.csv").sort("node_id")
        ours = result.nodes.join(nodes, on="node_id", how="semi").sort("node_id")
        assert ours.drop("node_id").to_numpy() == pytest.approx(nodes.drop("node_id").to_numpy())


@pytest.mark.parametrize("settings", [Restoration(), CREW])
@pytest.mark.slow
def test_each_sensitivity_equals_a_fresh_assessment(settings):
    nodes, branches, devices = faults.random_frames(3)
    base = assess(System.from_frames(nodes, branches, devices), settings)
    keys = {
        "switching": "switching_hours",
        "transport": "transport_minutes",
        "provisional": "provisional_hours",
        "planned_events": "planned_events_per_year",
    }
    for factor, step, *changes in sensitivity(base).rows():
        scale, key = 1 + step / 100, keys.get(factor)
        frames = [
            rows.with_columns(
                pl.col("failure_rate_per_year") * (scale if factor == name else 1),
                pl.col("repair_hours") * (scale if factor == "repair" else 1),
            )
            for name, rows in (("busbars", nodes), ("cables", branches))
        ]
        changed = replace(settings, **{key: scale * getattr(settings, key)}) if key else settings
        fresh = assess(System.from_frames(*frames, devices), changed).indices
        assert changes == pytest.approx(
            [100 * (fresh[name] / base.indices[name] - 1) for name in fresh], abs=1e-9
        )


def test_the_simulated_mean_is_the_exact_one():
    result = assess(System.from_frames(*faults.random_frames(3)), CREW)
    spread = spread_between_years(result, {"saidi_minutes": result.indices["saidi_minutes"]})
    assert spread["mean"].to_list() == pytest.approx(
        [result.indices[name] for name in spread["index_name"]], rel=0.01
    )
    assert (spread["p10"] < spread["p90"]).all()
    assert spread["chance_of_missing"].to_list() == [None, pytest.approx(0.45, abs=0.1)]


@pytest.mark.slow
def test_each_devices_saving_is_that_of_adding_it_alone():
    tried, crew = 0, replace(CREW, planned_events_per_year=0)
    for seed in range(6):
        nodes, branches, devices = faults.random_frames(seed, loops=seed % 2)
        system = System.from_frames(nodes, branches, devices)
        before = assess(system, crew).elements["customer_minutes_per_year"].sum()
        for kind, branch, node, minutes, _ in rank_devices(system, Restoration()).rows():
            added = pl.DataFrame(
                [(branch, node, kind.replace("remote_switch", "disconnector"), True)],
                devices.schema,
                orient="row",
            )
            after = assess(System.from_frames(nodes, branches, pl.concat([devices, added])), crew)
            assert before - after.elements["customer_minutes_per_year"].sum() == pytest.approx(minutes), seed
            tried += 1
    assert tried > 25


def test_a_feeder_of_twenty_thousand_links():
    count = 20_000
    result = assess(System.from_frames(*faults.one_feeder(count))).indices
    assert (result["saifi"], result["saidi_minutes"]) == pytest.approx(
        (2 * count, 60 * 2 * (count + 2 * (count + 1)))
    )
