from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.linalg import expm

from analytics.hazards.faults import Faults
from analytics.reliability import Restoration, System, assess
from analytics.risk import HeatCalendar, Work, by_hazard
from analytics.risk.appraisal import Appraisal
from analytics.risk.hazard_tables import HazardTables, with_hazards
from analytics.risk.horizon import Horizon
from analytics.works.change import Change, RateFactor
from analytics.works.kinds import KINDS, Kind
from tests.analytics import faults, risks

CREW = Restoration("crew", planned_event_days=20)


@pytest.mark.slow
def test_the_risk_equals_that_of_one_fault_and_one_pair_at_a_time():
    with_pairs = 0
    for seed in range(40):
        frames = risks.random_frames(seed, loops=seed % 2)
        risk, (singles, doubles) = risks.model_of(frames).today, risks.enumerated(frames)
        for name, single, double, _ in risk.branches.rows():
            assert (single, double) == pytest.approx((singles[name], doubles[name]), abs=1e-6), (seed, name)
        total = sum(singles.values()) + sum(doubles.values())
        assert risk.cost_per_year == pytest.approx(total), seed
        repairs = risks.COSTS.per_repair * risk.repairs.sum()
        assert risk.nodes["outage_cost_per_year"].sum() + repairs == pytest.approx(total), seed
        with_pairs += sum(doubles.values()) > 0
    assert with_pairs > 30


@pytest.mark.slow
def test_the_risk_after_works_is_that_of_the_changed_tables():
    for seed in range(12):
        frames = risks.random_frames(seed, loops=seed % 2)
        model = risks.model_of(frames)
        works = [work for work in risks.random_works(model, seed)[3:] if work.kind != "monitoring"]
        singles, doubles = risks.enumerated(risks.changed_frames(frames, works))
        total = sum(singles.values()) + sum(doubles.values())
        assert model.after(works).cost_per_year == pytest.approx(total), seed


def assert_the_parts_give_the_whole(model, works, rng):
    """For three random programmes, over years in which the rates grow and the devices may wear out."""
    horizon = Horizon(3, 12, 4, device_life_years=5, running_cost_pct=2, renew_devices=rng.uniform() < 0.7)
    appraisal = Appraisal(model := risks.growing(model), works, horizon)
    for share in (0.1, 0.3, 0.7):
        dated = [(number, rng.integers(3)) for number in range(len(works)) if rng.uniform() < share]
        whole = horizon.benefit(model, {works[number]: year for number, year in dated})
        assert appraisal.benefit(dated) == pytest.approx(whole, rel=1e-9, abs=1e-4)


def without_new_switches(model, works):
    """The works, less in the crew model any breaker that adds a switch: the parts leave that effect out."""
    is_new = [work.kind == "breaker" and not model.system.ends.switches[model.end_of(work)] for work in works]
    return [
        work for work, new in zip(works, is_new, strict=True) if not new or model.restoration.model != "crew"
    ]


@pytest.mark.parametrize("restoration", [Restoration(), CREW], ids=["fixed", "crew"])
@pytest.mark.slow
def test_the_saving_from_the_touched_parts_is_that_of_the_whole_network(restoration):
    for seed in range(16):
        model = risks.model_of(risks.random_frames(seed, loops=seed % 2), restoration)
        works = without_new_switches(model, risks.random_works(model, seed))
        assert_the_parts_give_the_whole(model, works, np.random.default_rng(seed))


def test_a_second_hazard_has_rates_of_its_own_by_element_and_year_which_a_work_can_change(monkeypatch):
    """Trees strike every branch alike, 5% more each year. Trimming leaves a quarter of that, and all else."""
    trimming = Kind(
        "trim",
        "",
        "",
        "",
        "branch",
        lambda work: Change(rate_factors=(RateFactor(0.25, *work.branch_ids, hazard="trees"),)),
    )
    monkeypatch.setitem(KINDS, "trim", trimming)
    plain = risks.growing(risks.model_of(risks.random_frames(3)))
    is_branch = np.arange(len(plain.system.rates)) >= plain.vertex_count
    model = replace(
        plain, other_hazards=(Faults("trees", 0.2 * is_branch, growth=1.05 ** np.arange(9)[None]),)
    )
    by_branch = 0.2 * (plain.today.outage_cost_of_a_fault[is_branch] + risks.COSTS.per_repair)
    assert model.today.cost_by_hazard == pytest.approx(
        plain.today.cost_by_hazard | {"trees": by_branch.sum()}
    )

    name, horizon = model.system.names.branch_ids[by_branch.argmax()], Horizon(1, 9, 0, 20, 0)
    trim, renew = Work("t", branch_ids=(name,), equipment="trim"), Work("r", branch_ids=(name,))
    saved = 0.75 * by_branch.max() * sum(1.05 ** np.arange(1, 9))
    assert horizon.benefit(model, {trim: 0}) == pytest.approx(saved)
    both = Appraisal(model, [trim, renew], horizon).benefit([(0, 0), (1, 0)])
    assert both == pytest.approx(saved + horizon.benefit(plain, {renew: 0}))


def test_heat_waves_that_are_left_out_have_no_row_and_the_other_rows_add_up():
    model = risks.model_of(risks.random_frames(3))
    risk = with_hazards(model, HazardTables.none(), ["heat_waves"]).today
    summary = risk.summary
    assert summary["double_failure_cost_per_year"] > 0 and model.today.cost_by_hazard["heat_waves"] > 0
    for table in (risk.hazards, by_hazard.by_branch(risk), by_hazard.waits_by_node(risk)):
        assert "heat_waves" not in table["hazard"]
    for name in ("cost_per_year", "saifi", "saidi_minutes"):
        assert risk.hazards[name].sum() == pytest.approx(summary[name], rel=1e-12)


def test_a_branch_keeps_the_cost_of_heat_waves_that_slow_repairs_but_add_no_failures():
    risk = replace(risks.model_of(risks.random_frames(3)), calendar=HeatCalendar(21, 1)).today
    rows = by_hazard.by_branch(risk)
    assert rows.filter(hazard="heat_waves")["cost_per_year"].sum() == pytest.approx(
        risk.cost_by_hazard["heat_waves"]
    )
    whole = risk.branches.select("single_fault_cost_per_year", "double_failure_cost_per_year").to_numpy()
    assert rows["cost_per_year"].sum() == pytest.approx(whole.sum()) and risk.cost_by_hazard["heat_waves"] > 0


def test_a_work_of_an_unknown_kind_is_refused():
    model = risks.model_of(risks.random_frames(3))
    work = replace(risks.random_works(model, 3)[-2], equipment="recloser")
    with pytest.raises(ValueError, match=r"unknown kind 'recloser'.*breaker"):
        model.after([work])


@pytest.mark.slow
@pytest.mark.parametrize("renews", [True, False])
def test_a_benefit_is_the_present_value_of_each_years_saving_less_running_costs_and_renewals(renews):
    terms = {"discount_rate_pct": 10, "device_life_years": 4, "running_cost_pct": 2, "renew_devices": renews}
    horizon = Horizon(years=3, horizon_years=9, **terms)
    for seed in range(3):
        model = risks.model_of(risks.random_frames(seed))
        works = [replace(work, cost=20_000) for work in risks.random_works(model, seed)[4:12]]
        years = dict(zip(works, np.random.default_rng(seed).integers(3, size=8).tolist(), strict=True))
        slow = 0
        for now in range(9):
            expired = [work for work, year in years.items() if work.equipment and now > year + 4]
            serving = [w for w, year in years.items() if year < now and (renews or w not in expired)]
            slow -= renews * sum(20_000 / 4 / 1.1 ** (years[work] + 4) for work in expired)
            saved = model.today.cost_per_year - model.after(serving).cost_per_year
            slow += (saved - 400 * sum(bool(work.equipment) for work in serving)) / 1.1 ** (now + 1)
        dated = list(enumerate(years.values()))
        assert horizon.benefit(model, years) == pytest.approx(slow)
        assert Appraisal(model, works, horizon).benefit(dated) == pytest.approx(slow)


def test_monitoring_saves_the_outages_that_it_catches_but_not_the_repairs():
    model = risks.model_of(risks.random_frames(3))
    name, single, double, _ = model.today.branches.top_k(1, by="double_failure_cost_per_year").row(0)
    after = model.after([Work("m", branch_ids=(name,), equipment="monitoring", caught_share=0.6)])
    repairs = risks.COSTS.per_repair * model.today.branch_rates[model.branch_of[name]]
    assert model.today.cost_per_year - after.cost_per_year == pytest.approx(
        0.6 * (single - repairs + 2 * double)
    )


def test_whoever_is_back_within_three_minutes_counts_in_maifi_alone():
    quick, momentary = Restoration(remote_minutes=2), 0
    for seed in range(30):
        frames = risks.random_frames(seed)
        graph, result = faults.element_graph(*frames), assess(System.from_frames(*frames), quick, 3)
        if not result.customers.served:
            continue
        weights, hours = np.array(
            [
                (graph.nodes[fault]["failure_rate_per_year"] * graph.nodes[name].get("customers", 0), each)
                for fault, out in faults.fixed_hours(graph, quick).items()
                for name, each in out.items()
            ]
        ).T
        weights, is_long = weights / result.customers.served, hours > 0.05
        assert (result.maifi, result.indices["saifi"], result.indices["saidi_minutes"]) == pytest.approx(
            (weights @ ~is_long, weights @ is_long, 60 * weights @ (hours * is_long))
        )
        energy = assess(result.system, quick).indices["energy_not_supplied_mwh"]
        assert result.indices["energy_not_supplied_mwh"] == pytest.approx(energy)
        momentary += result.maifi > 0
    assert momentary > 15


def test_the_crew_models_maifi_is_those_who_need_no_trip():
    crew = Restoration("crew", start_minutes=2, planned_events_per_year=0)
    nodes, branches, devices = faults.one_feeder(4)
    devices = devices.with_columns(remote=pl.col("node_id") == "2")
    result = assess(System.from_frames(nodes, branches, devices), crew, 3)
    # Two branches and two stations lie beyond the remote switch, and two of the four customers before it.
    assert (result.maifi, result.indices["saifi"]) == pytest.approx((2, 6))


def test_a_devices_saving_is_that_of_the_same_work():
    model = risks.model_of(risks.random_frames(5))
    ranked = model.rank_devices().filter(kind="remote_switch")
    assert ranked.height > 3
    for row in ranked.to_dicts():
        work = Work(
            "",
            branch_ids=(row["branch_id"],),
            equipment="disconnector",
            node_id=row["node_id"],
            is_remote=True,
        )
        saved = model.today.cost_per_year - model.after([work]).cost_per_year
        assert row["cost_saved_per_year"] == pytest.approx(saved)


def test_the_overlap_of_known_calendars():
    assert HeatCalendar(21, 7.5).overlap == pytest.approx((0.027688, 0.007482), abs=1e-6)
    endless = HeatCalendar(21, 7.5, mean_length_days=1e9)
    assert endless.overlap == pytest.approx((0.106253, 0.005591), abs=1e-6)
    assert HeatCalendar().overlap == pytest.approx((0, 52 / 8766))


def simulated_overlaps(is_hot, rate, years, rng):
    """Failures of two branches in that calendar, again and again, that find the other under repair.

    A branch under repair may fail again, as in the model. Time is in days.
    """
    edges, span = np.arange(len(is_hot) + 1), len(is_hot)
    failing = np.append(0, np.cumsum(np.where(is_hot, 7.5, 1))) * rate / 365.25
    mending = np.append(0, np.cumsum(24 / np.where(is_hot, 288, 52)))
    laps, outages = round(years * 365.25 / span), []
    for _ in range(2):
        count = rng.poisson(failing[-1] * laps)
        day = np.interp(rng.uniform(0, failing[-1], count), failing, edges)
        lap = rng.integers(laps, size=count)
        later, mended = np.divmod(np.interp(day, edges, mending) + rng.exponential(size=count), mending[-1])
        outages.append((lap * span + day, (lap + later) * span + np.interp(mended, mending, edges)))
    met = sum(
        (np.searchsorted(np.sort(starts), times) - np.searchsorted(np.sort(ends), times)).sum()
        for (times, _), (starts, ends) in (outages, outages[::-1])
    )
    return met / (laps * span / 365.25)


@pytest.mark.slow
def test_the_overlap_is_that_of_a_simulation_of_the_calendar():
    rng, is_hot = np.random.default_rng(0), np.zeros(1461, dtype=bool)
    for start in 150 + 365 * rng.integers(4, size=12) + rng.integers(70, size=12):
        is_hot[start : start + rng.integers(2, 14)] = True
    calendar = HeatCalendar(is_hot.mean() * 365.25, 7.5, observed=is_hot.tolist())
    simulated = simulated_overlaps(is_hot, 2, 200_000, rng)
    assert 2 * 2 * 2 * sum(calendar.overlap) == pytest.approx(simulated, rel=0.015)


@pytest.mark.parametrize(("total", "excess"), [(0.2, 0.01), (1.2, 0.08), (3, 0.20)])
def test_the_overlap_exceeds_the_full_markov_chain_by_what_the_manual_says(total, excess):
    """Eight like branches. A state is the number out, and a last entry counts the second failures."""
    out, rate, third = np.arange(9), total / 8, np.eye(10)
    for multiplier, repair_hours, days in ((7.5, 288, 7), (1, 52, 365.25 / 3 - 7)):
        fails, mends = (8 - out) * rate * multiplier, out * 8766 / repair_hours
        moves = np.pad(np.diag(fails[:-1], 1) + np.diag(mends[1:], -1) - np.diag(fails + mends), (0, 1))
        moves[1, -1] = fails[1]
        third = third @ expm(moves * days / 365.25)
    pairs = 8 * 7 * rate**2 * sum(HeatCalendar(21, 7.5).overlap)
    in_a_year = (np.linalg.matrix_power(third, 6) - np.linalg.matrix_power(third, 3))[0, -1]
    assert pairs / in_a_year - 1 == pytest.approx(excess, abs=0.005)
