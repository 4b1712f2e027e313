import datetime as dt
import itertools
import math
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from analytics.compiled import records
from analytics.failure_rates import Hazard
from analytics.outages.backfeed.levels import load_levels
from analytics.outages.backfeed.load_flow import BUS, EXACT_PU, Limits, load_flow
from analytics.outages.backfeed.study import BackfeedStudy
from analytics.reliability import Restoration, System, assess
from analytics.reliability.capacity import Capacity, CapacityRules, LoadLevel
from tests.analytics import backfeeds, faults, risks
from tests.analytics.backfeeds import CREW, TWO_LEVELS, model_of, ring
from tests.analytics.test_reliability import assert_equal_to, frames_of
from tests.support import PUBLIC, copy_of


def limited(frames, levels=backfeeds.AS_STATED):
    system = System.from_frames(*frames)
    return backfeeds.capacity_of(frames, system, levels).limit(system)


def minutes_out(frames, restoration=None, **options):
    nodes = assess(limited(frames, **options), restoration).nodes
    return {name: round(60 * hours, 6) for name, _, hours in nodes.rows() if hours}


def compare_with_every_state(seeds, *, ac):
    """Return how many of the faults that were compared shed load, and how many closed several ties."""
    shedding = several = 0
    for seed in seeds:
        frames = backfeeds.rated(faults.random_frames(seed), seed, ac=ac)
        graph = backfeeds.with_operable(frames)
        found = BackfeedStudy(backfeeds.capacity_of(frames), LoadLevel()).faults()
        if not backfeeds.is_within(*backfeeds.state_of(graph, faults.is_closed, ())[:2]):
            continue
        rows, best = {row["branch_id"]: row for row in found.backfeeds}, {}
        for fault, _, zone, stranded in faults.faults(graph):
            if graph.nodes[fault]["is_node"]:
                continue
            row, live = rows.get(fault, {}), faults.reached(graph, faults.SOURCE, faults.is_closed, zone)
            _, tree, view = backfeeds.replayed(
                graph, [step for step in found.steps if step["branch_id"] == fault]
            )
            assert zone.isdisjoint(tree) and view.subgraph(tree).number_of_edges() < len(tree), (seed, fault)
            assert backfeeds.is_within(graph, tree), (seed, fault)
            back, off = (
                sum(graph.nodes[name].get("average_load_kw", 0) for name in names)
                for names in (set(tree) - live, set(graph) - set(tree) - stranded)
            )
            assert (row.get("restored_kw", 0), row.get("shed_kw", 0)) == pytest.approx((back, off)), (
                seed,
                fault,
            )
            if (key := frozenset(zone)) not in best:
                best[key] = backfeeds.most_restored(graph, zone, 7 if ac else 9)
            if best[key] is not None:
                assert back == pytest.approx(best[key]), (seed, fault)
                shedding, several = shedding + (off > 0), several + (row.get("ties", 0) > 1)
            assert not off or row["limiting_branch_id"], (seed, fault)
    return shedding, several


@pytest.mark.slow
@pytest.mark.parametrize("ac", [False, True], ids=["kw", "ac"])
def test_the_steps_restore_as_much_as_trying_every_switching_state(ac):
    shedding, several = compare_with_every_state(range(20), ac=ac)
    assert shedding > 10 and several > 2


@pytest.mark.slow
def test_a_large_area_gets_nearly_the_best_switching():
    """Sixty stations in a row, with three ties. The best is found by trying every set of stretches."""
    restored, best = [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        load_kw, at = rng.uniform(10, 90, 60), np.sort(rng.choice(60, 3, replace=False))
        room_kw = rng.uniform(0.1, 0.4, 3) * load_kw.sum()
        rows = BackfeedStudy(
            backfeeds.capacity_of(backfeeds.in_a_row(load_kw, at, room_kw)), LoadLevel()
        ).faults()
        restored += [row["restored_kw"] for row in rows.backfeeds if row["branch_id"] == "1"]
        most, so_far = np.zeros(61), np.append(0, load_kw.cumsum())  # by how many stations are decided
        for tie, kw in zip(at, room_kw, strict=True):
            before = most.copy()
            for first, stop in itertools.product(range(tie + 1), range(tie + 1, 61)):
                if (taken := so_far[stop] - so_far[first]) <= kw:
                    most[stop:] = np.maximum(most[stop:], before[first] + taken)
        best.append(most[-1])
    shares = np.divide(restored, best)
    assert shares.max() <= 1 + 1e-9 and shares.min() > 0.9 and shares.mean() > 0.98


@pytest.mark.slow
def test_on_a_long_line_the_faults_that_are_not_searched_shed_little_more_than_if_they_were():
    """The study searches every fault. The risk takes those within a run from its top and its bottom."""
    load_kw = np.random.default_rng(0).uniform(5, 15, 400)
    nodes, branches, devices = backfeeds.in_a_row(load_kw, [399], [0.6 * load_kw.sum()])
    frames = nodes.with_columns(failure_rate_per_year=0.0), branches, devices
    each = sum(
        row["shed_kw"] for row in BackfeedStudy(backfeeds.capacity_of(frames), LoadLevel()).faults().backfeeds
    )
    free, within = (assess(system).indices for system in (System.from_frames(*frames), limited(frames)))
    in_runs = 1000 * (within["energy_not_supplied_mwh"] - free["energy_not_supplied_mwh"]) / (5 - 1)
    assert each * (1 - 1e-9) <= in_runs < 1.1 * each


def test_when_a_primary_is_lost_its_feeders_are_fed_from_the_others_within_the_limits():
    study = BackfeedStudy(backfeeds.capacity_of(ring(D=350)), LoadLevel())
    assert [study.loss_of_primary(name) for name in "PQ"] == [(200, 100), (100, 0)]
    nodes, branches, devices = ring()
    on_one = nodes, branches.with_columns(pl.col("from_node").replace("Q", "P")), devices
    assert BackfeedStudy(backfeeds.capacity_of(on_one), LoadLevel()).loss_of_primary("P") == (0, 400)


@pytest.mark.slow
def test_shed_load_waits_for_the_repair_and_nothing_else_changes():
    shedding = 0
    for seed in range(40):
        nodes, branches, devices = backfeeds.rated(faults.random_frames(seed, loops=seed % 2), seed)
        frames = nodes.with_columns(failure_rate_per_year=0.0), branches, devices.with_columns(remote=False)
        graph = faults.element_graph(*frames)
        hours = faults.fixed_hours(graph, Restoration())
        for row in BackfeedStudy(backfeeds.capacity_of(frames), LoadLevel()).faults().backfeeds:
            repair = graph.nodes[row["branch_id"]]["repair_hours"]
            hours[row["branch_id"]] |= dict.fromkeys(row["shed_node_ids"], repair)
            shedding += row["shed_kw"] > 0
        assert_equal_to(hours, graph, assess(limited(frames)))
    assert shedding > 20


@pytest.mark.slow
@pytest.mark.parametrize("model", ["fixed", "crew"])
def test_with_ties_that_carry_nothing_everybody_waits_as_if_there_were_none(model):
    """That is every stage of both models, against a calculation that knows nothing of limits."""
    times = Restoration(model, planned_event_days=20, transport_minutes=0)
    for seed in range(30):
        nodes, branches, devices = faults.random_frames(seed)
        nodes = nodes.with_columns(pl.col("average_load_kw") + 1)
        is_open = pl.col("normally_open")
        branches = branches.with_columns(
            pl.col("failure_rate_per_year") * ~is_open, capacity_kw=pl.when(is_open).then(0.0)
        )
        without = assess(System.from_frames(nodes, branches.filter(~is_open), devices), times).nodes
        found = assess(limited((nodes, branches, devices)), times).nodes
        assert found[:, 1:].to_numpy() == pytest.approx(without[:, 1:].to_numpy(), nan_ok=True), seed


@pytest.mark.parametrize("case", "ade")
def test_the_roy_billinton_system_with_thin_ties(case, tmp_path):
    folder = copy_of(PUBLIC / "cases" / "rbts-bus-2", tmp_path)
    nodes, branches, devices = frames_of(folder / case)
    expected = pl.read_csv(folder / "expected_with_tie_capacity.csv").filter(case=case)
    assert expected.height == 4
    for _, kw, mwh in expected.rows():
        system = limited(
            (nodes, branches.with_columns(capacity_kw=pl.when("normally_open").then(kw)), devices)
        )
        assert assess(system).indices["energy_not_supplied_mwh"] == pytest.approx(mwh, rel=1e-5)


def test_the_helpers_own_load_counts():
    assert minutes_out(ring(D=400)) == {"a": 60, "b": 60, "c": 60}
    assert minutes_out(ring(D=399)) == {"a": 300, "b": 60, "c": 60}


def test_remote_control_restores_only_what_remote_switches_can_keep_within_the_limits():
    assert minutes_out(ring(tie_kw=300, remote=["Aa", "Tc"])) == {"a": 10, "b": 10, "c": 10}
    assert minutes_out(ring(tie_kw=250, remote=["Aa", "Tc"])) == {"a": 300, "b": 60, "c": 60}
    assert minutes_out(ring(tie_kw=250, remote=["Aa", "Cc", "Tc"])) == {"a": 300, "b": 60, "c": 10}


def test_on_a_long_feeder_remote_control_feeds_the_largest_stretch_that_the_tie_can_carry():
    """Forty stations of 10 kW in a row, and a remote tie of 175 kW at the last. The first branch fails."""
    nodes, branches, devices = faults.one_feeder(40)
    nodes = nodes.with_columns(average_load_kw=10.0, failure_rate_per_year=0.0)
    tie = pl.DataFrame(
        {"branch_id": "T", "from_node": "0", "to_node": "40", "normally_open": True, "capacity_kw": 175}
    )
    branches = pl.concat(
        [branches.with_columns(failure_rate_per_year=(pl.col("branch_id") == "1") * 1.0), tie], how="diagonal"
    )
    added = pl.DataFrame(
        {"branch_id": ["1", "T"], "node_id": ["1", "40"], "kind": "disconnector", "remote": True}
    )
    devices = pl.concat([devices.with_columns(remote=pl.col("branch_id").is_in(["11", "26", "36"])), added])
    found = minutes_out((nodes, branches, devices))
    assert [found[str(number)] for number in range(1, 41)] == [300] * 23 + [60] * 2 + [10] * 15


def test_the_crews_timeline_when_the_control_room_cannot_shed():
    """10: the control room knows that A has failed, but the tie cannot take all three. 30: the crew opens B.
    50: it closes the tie. 310: A is repaired."""
    assert minutes_out(ring(tie_kw=300, remote=["Aa", "Tc"]), CREW) == {"a": 10, "b": 10, "c": 10}
    assert minutes_out(ring(tie_kw=250, remote=["Aa", "Tc"]), CREW) == {"a": 310, "b": 50, "c": 50}


def test_whoever_is_shed_counts_in_saifi_and_not_in_maifi():
    result = assess(limited(ring(tie_kw=250, remote=["Aa", "Bb", "Tc"])), Restoration(remote_minutes=1), 3)
    assert (result.indices["saifi"], result.maifi) == pytest.approx((1 / 4, 2 / 4))


def test_the_levels_are_weighed_and_heat_lowers_the_rating():
    """310 kW falls to 310 √(60/70) = 287 kW in a heat wave."""
    assert minutes_out(ring(tie_kw=310), levels=TWO_LEVELS) == {"a": 0.7 * 60 + 0.3 * 300, "b": 60, "c": 60}
    assert minutes_out(ring(tie_kw=325), levels=TWO_LEVELS)["a"] == 60


def test_the_levels_follow_the_load_at_which_failures_happen():
    times = pl.datetime_range(dt.date(2023, 1, 1), dt.date(2023, 12, 31), "1h", eager=True)
    is_hot = times.dt.ordinal_day().is_between(200, 220)
    series = pl.DataFrame(
        {"measured_at": times, "load_mw": 100.0 + 100 * is_hot.cast(int), "is_heat_wave": is_hot}
    )
    for given in (series, series.with_columns(is_heat_wave=None).cast({"is_heat_wave": bool})):
        peak, levels = load_levels(given, Hazard(21, 7.5), 5, [6, 7, 8])
        assert (peak.over_average, peak.is_heat_wave) == (pytest.approx(200 / series["load_mw"].mean()), True)
        assert [level.over_peak for level in levels] == pytest.approx([0.5, 0.5, 1, 1], abs=0.01)
        shares = [level.share_of_failures for level in levels]
        assert (sum(shares), sum(shares[2:])) == pytest.approx((1, 21 * 7.5 / (365.25 + 21 * 6.5)))
    assert not load_levels(series.with_columns(is_heat_wave=is_hot.shift(999)), Hazard(21, 7), 5, [7])[
        0
    ].is_heat_wave
    assert load_levels(series.head(48), None, 5, [7]) == (LoadLevel(0), [LoadLevel()])


def test_a_fault_meets_the_load_of_the_hours_after_it():
    """The load doubles just after each hot day, so the faults of that day's last hours meet the double."""
    times = pl.datetime_range(dt.date(2023, 1, 1), dt.date(2023, 12, 31), "1h", eager=True)
    day = times.dt.ordinal_day() % 10
    series = pl.DataFrame(
        {"measured_at": times, "load_mw": 100.0 + 100 * (day == 1).cast(int), "is_heat_wave": day == 0}
    )
    _, levels = load_levels(series, Hazard(36, 7.5), 12, [6, 7, 8])
    assert levels[-1].is_heat_wave and levels[-1].over_peak == pytest.approx(1)


def test_the_cable_that_replaces_an_overhead_line_is_derated_but_carries_no_less():
    def in_a_heat_wave(tie_kw):
        nodes, branches, devices = ring(tie_kw=tie_kw)
        system, rules = (
            System.from_frames(nodes, branches, devices),
            CapacityRules(new_cable_capacity_kw=1000),
        )
        overhead = branches.with_columns(is_buried=False)
        new = Capacity.from_frames(system, nodes, overhead, rules).ratings.once_replaced()
        return (new.capacity_kw * new.heat_wave_factor).min()

    assert [in_a_heat_wave(kw) for kw in (300, 950, 2000)] == pytest.approx(
        [1000 * (6 / 7) ** 0.5, 950, 2000]
    )


def test_a_load_flow_that_does_not_converge_is_not_feasible():
    nodes, branches, devices = ring()
    branches = branches.with_columns(
        ampacity_a=1000, resistance_ohm=pl.when(branch_id="T").then(1).otherwise(0)
    )
    rules = CapacityRules(power_factor=1, min_voltage_pu=0)
    frames = nodes.with_columns(voltage_kv=1), branches  # 1 ohm at 1 kV carries 250 kW at most
    found = BackfeedStudy(
        Capacity.from_frames(System.from_frames(*frames, devices), *frames, rules), LoadLevel()
    ).faults()
    row = next(row for row in found.backfeeds if row["branch_id"] == "A")
    assert (row["restored_kw"], row["limited_by"], found.unsolved) == (200, "no_convergence", ["A"])
    assert row["min_voltage_pu"] == pytest.approx((1 + math.sqrt(1 - 4 * 0.2)) / 2, rel=1e-5)


@pytest.mark.slow
def test_the_screening_and_the_memo_change_no_shortfall():
    """The study has neither, and searches each fault of the network as the next export would show it."""
    shedding = 0
    for seed in range(30):
        frames = backfeeds.rated(risks.random_frames(seed, loops=seed % 3 == 0), seed, ac=seed % 4 == 0)
        model, rng = model_of(frames), np.random.default_rng(seed)
        risk = model.after(works := [work for work in risks.random_works(model, seed) if rng.uniform() < 0.4])
        built, lengths_km = risk.system, [work.length_km for work in works if work.ends]
        study = BackfeedStudy(model.capacity, LoadLevel(), built, risk.is_replaced, lengths_km)
        expected = {
            row["branch_id"]: row["shed_node_ids"] for row in study.faults().backfeeds if row["shed_node_ids"]
        }
        found, at, zone = {}, built.layout.element_at, built.zones.of_element
        for fault, first, stop, _ in built.shortfall.shed if built.shortfall else ():
            for branch in np.flatnonzero(zone[model.vertex_count :] == zone[at[fault]]):
                nodes = [built.names.node_ids[each] for each in at[first:stop] if each < model.vertex_count]
                found.setdefault(built.names.branch_ids[branch], []).extend(nodes)
        assert {name: sorted(nodes) for name, nodes in found.items()} == expected, seed
        shedding += len(expected)
    assert shedding > 20


def test_the_load_flow_is_that_of_power_grid_model():
    rng, size, limits = np.random.default_rng(0), 60, Limits(1.02, 0.9, 1.0, 0.4, 1.0, True)
    parent = rng.integers(-1, np.arange(size))
    ohm = rng.uniform(0.1, 2, size) + 1j * rng.uniform(0.1, 1, size)
    load_kw = rng.uniform(-50, 250, size)
    buses = records(
        BUS,
        size,
        parent=parent,
        load_kw=load_kw,
        impedance=ohm / 1e5,
        capacity_kw=1,
        rating_kva=1,
        source_pu=1.02,
    )
    assert load_flow(buses, np.arange(size), limits, EXACT_PU)
    voltage_pu, amperes = backfeeds.by_power_grid_model(parent, ohm, load_kw, limits)
    assert np.abs(buses["voltage"]) == pytest.approx(voltage_pu, abs=1e-7) and voltage_pu.min() < 0.97
    assert buses["loading"] == pytest.approx(math.sqrt(3) * 10 * amperes, rel=1e-6)


def test_the_released_members_of_a_capacity_still_answer():
    frames = ring(tie_kw=250)
    system = System.from_frames(*frames)
    capacity, elements = backfeeds.capacity_of(frames, system), np.arange(len(system.rates))
    tied = system.with_ties(np.array([0]), np.array([1]), np.zeros(1), ["N"])
    assert capacity.numbers(tied, [1]).tolist() == capacity.numbers(tied, [1]).tolist() == [0, 1, 2, 3, 4, 5]
    assert capacity.devices_by_feeder(tied, capacity.numbers(tied, [1])) == {1: ((10, 39), (11, 34))}
    ends = np.arange(len(system.station))
    itself = SimpleNamespace(copy=0 * elements, origin=elements, end_copy=0 * ends, end_origin=ends)
    copied = capacity.limit_copies(itself, system, np.array([1]), capacity.numbers(system), {})
    assert assess(copied).indices == assess(capacity.limit(system)).indices != assess(system).indices
