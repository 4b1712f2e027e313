"""What works and ties are worth, in money and in the sections' index, where the ratings limit them."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest

from analytics.outages.backfeed.bottlenecks import limiting_cables
from analytics.plan import Case, Grid
from analytics.plan.carried import parts_after
from analytics.reliability import Restoration
from analytics.reliability.capacity import Capacity, CapacityRules, LoadLevel
from analytics.risk import Work
from analytics.risk.hazard_tables import HazardTables, with_hazards
from tests.analytics import backfeeds, faults, risks
from tests.analytics.backfeeds import CREW, TWO_LEVELS, model_of, ring
from tests.analytics.test_risk import assert_the_parts_give_the_whole, without_new_switches


@pytest.mark.slow
@pytest.mark.parametrize("restoration", [Restoration(), CREW], ids=["fixed", "crew"])
def test_the_saving_from_the_touched_parts_is_that_of_the_whole_network(restoration):
    limiting = 0
    for seed in range(16):
        frames = backfeeds.rated(risks.random_frames(seed, loops=seed % 2), seed, ac=seed % 3 == 0)
        model, rng = model_of(frames, restoration, TWO_LEVELS), np.random.default_rng(seed)
        assert_the_parts_give_the_whole(
            model, without_new_switches(model, risks.random_works(model, seed)), rng
        )
        limiting += model.today.summary["capacity_cost_per_year"] > 0
    assert limiting > 4


@pytest.mark.parametrize("kw", [None, 150])
def test_the_parts_give_the_whole_saving_of_every_tie_within_one_ring(kw):
    """Some of them pass branches on both sides of its open point."""
    nodes, branches, devices = ring(tie_kw=kw)
    branches = branches.with_columns(failure_rate_per_year=1.0, normally_open=pl.col("branch_id") == "C")
    model = model_of((nodes, branches, devices))
    ties = [Work("".join(ends), 1, 0.3, ends=ends) for ends in itertools.combinations("abcd", 2)]
    for seed in range(4):
        assert_the_parts_give_the_whole(model, ties, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("thin", "is_fed"), [("T", False), ("D", False), ("C", False), ("ABC", True), ("ABCT", True), ("", True)]
)
def test_a_back_feed_needs_as_many_phases_as_the_load_has_even_with_no_ratings(thin, is_fed):
    """With only C thin, it feeds c, but not a and b."""
    nodes, branches, devices = ring()
    phases = pl.when(pl.col("branch_id").is_in(list(thin))).then(1).otherwise(3)
    model = model_of((nodes, branches.with_columns(phases=phases), devices))
    assert (model.today.summary["capacity_cost_per_year"] == 0) == is_fed


def test_soil_derates_only_buried_cable_and_each_primary_holds_its_own_voltage():
    nodes, branches, devices = ring(tie_kw=310)
    hot = [LoadLevel(is_heat_wave=True)]
    costs = [
        model_of((nodes, branches.with_columns(is_buried=each), devices), levels=hot).today.summary
        for each in (True, False)
    ]
    assert costs[0]["capacity_cost_per_year"] > costs[1]["capacity_cost_per_year"] == 0

    branches = branches.with_columns(capacity_kw=None, ampacity_a=300, resistance_ohm=8.0, reactance_ohm=0.0)
    for high, sheds in (("P", True), ("Q", False)):
        held = nodes.with_columns(voltage_kv=10.0, voltage_pu=pl.when(node_id=high).then(1.05))
        assert (model_of((held, branches, devices)).today.summary["capacity_cost_per_year"] > 0) == sheds


def test_with_heat_waves_left_out_no_back_feed_has_their_ratings():
    nodes, branches, devices = ring(tie_kw=310)
    levels = [LoadLevel(0.8), LoadLevel(0.2, is_heat_wave=True)]
    model = model_of((nodes, branches.with_columns(is_buried=True), devices), levels=levels)
    without = with_hazards(model, HazardTables.none(), ["heat_waves"])
    assert model.today.summary["capacity_cost_per_year"] > 0
    assert without.today.summary["capacity_cost_per_year"] == pytest.approx(0)


def test_cables_that_limit_a_back_feed_are_worth_replacing_together():
    model = model_of(ring(D=350, tie_kw=250))
    [numbers] = limiting_cables(model.capacity.circuit_of(model.system), model.system.layout.feeder_of[[1]])
    assert numbers == (model.branch_of["D"], model.branch_of["T"])
    costs = [
        model.after([Work("", branch_ids=names)]).summary["capacity_cost_per_year"] for names in ("D", "DT")
    ]
    assert costs == [pytest.approx(4 * (100 * 30 + 60 * 0.1)), 0]


def test_a_tie_is_not_credited_with_the_double_failures_load_that_it_could_not_carry():
    """Only A and C fail. Together they cut off a and b, which have 200 kW."""
    nodes, branches, devices = ring(tie_kw=900)
    rates = pl.col("branch_id").is_in(["A", "C"]).cast(float)
    frames = nodes, branches.with_columns(failure_rate_per_year=rates, new_rate_per_year=0.0), devices
    for kw, left in ((150, 0.25), (200, 0)):
        model = risks.model_of(frames)
        capacity = Capacity.from_frames(model.system, *frames[:2], CapacityRules(new_cable_capacity_kw=kw))
        model = replace(model, capacity=capacity)
        before, after = (
            model.after(works).summary["double_failure_cost_per_year"]
            for works in ([], [Work("new", 1, 0.1, ends=("P", "b"))])
        )
        assert after == pytest.approx(left * before, abs=1e-3) and before > 100


def with_ties_of(kw, frames, **rules):
    """A model in which only the open branches have a limit, as new ties do."""
    nodes, branches, devices = frames
    branches = branches.with_columns(capacity_kw=pl.when("normally_open").then(kw))
    model = risks.model_of((nodes, branches, devices))
    rules = CapacityRules(new_cable_capacity_kw=kw, **rules)
    return replace(model, capacity=Capacity.from_frames(model.system, nodes, branches, rules))


def uncarried_cost(frames, model, kw):
    """Try every pair of failures with every open point as the last tie."""
    graph, names = faults.element_graph(*frames), model.system.names
    supplied = faults.reached(graph, faults.SOURCE, faults.is_closed)
    fed = cache(lambda *out: faults.reached(graph, faults.SOURCE, lambda _: True, out))
    rates, total = dict(frames[1].select("branch_id", "failure_rate_per_year").rows()), 0
    for tie, *ends in frames[1].filter("normally_open").select("branch_id", "from_node", "to_node").rows():
        if all(end in supplied or end in model.primaries for end in ends):
            for one, other in itertools.combinations(rates.keys() - {tie}, 2):
                cut_off = fed(one, other) & fed(one, tie) & fed(other, tie) - fed(one, other, tie)
                vertices = [names.vertex_of[name] for name in cut_off & supplied if name in names.vertex_of]
                if (load_kw := model.load_kw[vertices].sum()) > kw:
                    total += (
                        rates[one] * rates[other] * (1 - kw / load_kw) * model.cost_per_hour[vertices].sum()
                    )
    return 2 * model.overlap_years * model.costs.outage_hours * total


@pytest.mark.slow
def test_existing_ties_are_held_to_their_capacity_as_by_trying_every_double_failure():
    limited = 0
    for seed in range(20):
        frames = risks.random_frames(seed)
        held, free = (with_ties_of(60, frames, limit_every_tie=each) for each in (True, False))
        added = held.today.cost_per_year - free.today.cost_per_year
        assert added == pytest.approx(uncarried_cost(frames, held, 60), rel=1e-8, abs=1e-6), seed
        borne = [each.today.nodes["outage_cost_per_year"].sum() for each in (held, free)]
        assert borne[0] - borne[1] == pytest.approx(added, abs=1e-6), seed
        limited += added > 1
    assert limited > 5


@pytest.mark.parametrize("ends", [("P", "b"), ("b", "Q"), ("a", "d")])
@pytest.mark.parametrize("kw", [40, 150, 900])
def test_the_risk_does_not_jump_when_a_tie_is_built(ends, kw):
    nodes, branches, devices = ring()
    frames = nodes, branches.with_columns(failure_rate_per_year=1.0, new_rate_per_year=0.5), devices
    tie = [Work("new", 1, 0.4, ends=ends)]
    planned = with_ties_of(kw, frames).after(tie).summary
    built = with_ties_of(kw, risks.changed_frames(frames, tie)).today.summary
    assert built == pytest.approx(planned)


def test_a_tie_lowers_the_index_only_for_those_whom_it_can_carry():
    """The one section has a, b, c and d, of 100 kW and one customer each. The new tie ends at b."""
    nodes, branches, _ = frames = ring()
    grid = Grid(nodes, branches.with_columns(expected=1.0, new_expected=0.2), 288, 50)
    case, works = Case("expected", 21), [Work("new", 1, 0.1, ends=("P", "b")), Work("R", branch_ids=("A",))]
    split, unsplit = (grid.outcome(case, each) for each in (works, works[1:]))

    def parts(kw, **rules):
        model = with_ties_of(900, frames)
        capacity = Capacity.from_frames(
            model.system,
            nodes,
            branches.with_columns(capacity_kw=900),
            CapacityRules(new_cable_capacity_kw=kw, **rules),
        )
        return parts_after(replace(model, capacity=capacity), grid, case, works, LoadLevel(), split)

    whole = split.sections.filter(pl.col("rate_per_year") > 0)["rate_per_year"].sort().to_list()
    for carried in (parts(400), parts(250, limit_every_tie=False)):
        assert carried["rate_per_year"].sort().to_list() == whole and carried["customers"].sum() == 3
    [others] = parts(250).filter("is_uncarried").to_dicts()
    assert (others["customers"], parts(250)["customers"].sum()) == (2, 3)
    assert others["rate_per_year"] == unsplit.sections["rate_per_year"].item() > 2 * max(whole)
