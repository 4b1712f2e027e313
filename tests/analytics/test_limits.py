"""Plans under each kind of limit, and for a SAIDI target, against every schedule on small networks."""

import itertools
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest

from analytics.common import NotEnoughDataError
from analytics.failure_rates.ageing import Trends
from analytics.plan import Work, choose_works
from analytics.plan.aims import customers_above, minutes_by_vertex
from analytics.plan.commitments import Commitment, Commitments
from analytics.plan.exchanges import of_single_works
from analytics.plan.programme import Selection
from analytics.plan.sensitivity import Worth
from analytics.plan.study import work_of
from analytics.plan.uncertainty import Evidence, Swing, benefit_ranges
from analytics.reliability import Restoration
from analytics.risk.appraisal import Appraisal
from tests.analytics.test_programme import CASE, INVESTMENT, PLAN, candidates_of, sample_of, town

YEARS = 2
KINDS = ("budgets", "cable_km", "stations", "windows", "share", "projects", "span")


def with_places(seed):
    """The feeder P lies in the north, and Q in the south."""
    model, grid = town(seed)

    def places(name):
        feeder = pl.col(name).str.head(1).str.to_uppercase()
        return {"feeder_id": feeder, "area": feeder.replace({"P": "north", "Q": "south"})}

    nodes, branches = (
        grid.nodes.with_columns(**places("node_id")),
        grid.branches.with_columns(**places("to_node")),
    )
    return model, replace(grid, nodes=nodes, branches=branches)


@cache
def offered_in(seed):
    unfunded = replace(PLAN, budget_per_year=0), replace(INVESTMENT, budget_per_year=0)
    return candidates_of(*with_places(seed), None, *unfunded)


def feeder_of(work):
    return (work.branch_ids[0].partition(">")[2] if work.branch_ids else work.node_id or work.ends[1])[
        0
    ].upper()


class Puzzle:
    """A few works, offered to the general programme alone, under some kinds of limit."""

    def __init__(self, seed, kinds, count=7):
        rng, (self.model, self.grid) = np.random.default_rng([seed, 3]), with_places(seed)
        self.works = list(map(work_of, sample_of(offered_in(seed), count, rng)))
        if "windows" in kinds:
            for number, key in enumerate(rng.choice(["earliest_year", "latest_year"], 4)):
                self.works[number] = replace(self.works[number], **{key: 2 if key == "earliest_year" else 1})
        most = 90_000 if "span" in kinds else 200_000
        budgets = rng.uniform(30_000, most, YEARS if "budgets" in kinds else 1)
        limits = {"cable_km": rng.uniform(0.2, 1, YEARS).tolist()} if "cable_km" in kinds else {}
        self.plan = replace(PLAN, budget_per_year=0, years=YEARS, span_two_years="span" in kinds)
        self.investment = replace(
            INVESTMENT,
            measures=(),
            budget_per_year=np.broadcast_to(budgets, YEARS).tolist(),
            limits=limits | ({"remote_control": 1} if "stations" in kinds else {}),
            least_share_by_area={"north": rng.uniform(30, 80)} if "share" in kinds else {},
            project_cost=rng.uniform(2_000, 30_000) if "projects" in kinds else 0,
        )

    def spending(self, years):
        """By year; or None if the works, by number with their years from 0, break a limit."""
        terms, spent, used = self.investment, np.zeros(YEARS), Counter()
        budgets, works = np.array(terms.budget_per_year), {self.works[n]: year for n, year in years}
        for work, year in works.items():
            if not (work.earliest_year or 1) <= year + 1 <= (work.latest_year or YEARS):
                return None
            spans = self.plan.span_two_years and year and work.cost > budgets.max()
            spent += work.cost * (budgets / budgets.sum() if spans else np.arange(YEARS) == year)
            used.update({(work.kind, year): 1, ("cable_km", year): work.length_km or 0})
        for _, year in {(feeder_of(work), year) for work, year in works.items()}:
            spent[year] += terms.project_cost
        north = sum(work.cost for work in works if feeder_of(work) == "P")
        is_fair = (
            100 * north >= terms.least_share_by_area.get("north", 0) * sum(work.cost for work in works) - 1e-6
        )
        has_crews = all(
            used[key, year] <= np.broadcast_to(most, YEARS)[year]
            for key, most in terms.limits.items()
            for year in range(YEARS)
        )
        return spent if is_fair and has_crews and (spent <= budgets * (1 + 1e-9)).all() else None

    def schedules(self):
        for choice in itertools.product(range(-1, YEARS), repeat=len(self.works)):
            years = [(number, year) for number, year in enumerate(choice) if year >= 0]
            if (spent := self.spending(years)) is not None:
                yield years, spent

    def solved(self, **more):
        found = Selection(
            self.model, self.grid, None, self.plan, replace(self.investment, **more), quoted=self.works
        )
        return found, [(self.works.index(each.work), each.plan_year - 1) for each in found.chosen.values()]


def shortfall(seed, kinds):
    puzzle, discounts = Puzzle(seed, kinds), 1.04 ** -np.arange(YEARS)
    appraisal = Appraisal(puzzle.model, puzzle.works, puzzle.investment.horizon(puzzle.plan))
    best = max(appraisal.benefit(years) - spent @ discounts for years, spent in puzzle.schedules())
    _, years = puzzle.solved()
    spent = puzzle.spending(years)
    assert spent is not None
    return 1 - (appraisal.benefit(years) - spent @ discounts) / best if best else 0


def overspend(seed, kinds):
    puzzle, cheapest = Puzzle(seed, kinds, count=6), {}
    for years, spent in puzzle.schedules():
        works = tuple(number for number, _ in years)
        cheapest[works] = min(cheapest.get(works, np.inf), spent.sum())
    saidi = {
        each: puzzle.model.after([puzzle.works[n] for n in each]).summary["saidi_minutes"]
        for each in cheapest
    }
    target = min(saidi.values()) + np.random.default_rng(seed).uniform(0.01, 0.9) * np.ptp(
        list(saidi.values())
    )
    found, years = puzzle.solved(saidi_target_minutes=target)
    assert found.risk_after_all.summary["saidi_minutes"] <= target
    least = min(cost for each, cost in cheapest.items() if saidi[each] <= target)
    return puzzle.spending(years).sum() / least - 1 if least else 0


@pytest.mark.parametrize("kinds", [*((kind,) for kind in KINDS), KINDS], ids="+".join)
def test_the_plan_is_within_half_a_percent_of_the_best(kinds):
    assert max(shortfall(seed, kinds) for seed in range(3)) <= 0.005


@pytest.mark.parametrize("kinds", [(), KINDS], ids=["alone", "with every limit"])
def test_a_target_costs_within_two_percent_of_the_least(kinds):
    assert max(overspend(seed, kinds) for seed in range(3)) <= 0.02


def test_a_target_that_is_out_of_reach_gets_the_least_saidi():
    puzzle = Puzzle(1, (), count=5)
    sets = {tuple(puzzle.works[n] for n, _ in years) for years, _ in puzzle.schedules()}
    least = min(puzzle.model.after(works).summary["saidi_minutes"] for works in sets)
    assert puzzle.solved(saidi_target_minutes=0)[0].risk_after_all.summary["saidi_minutes"] == pytest.approx(
        least
    )


def test_what_a_limit_costs_is_the_benefit_of_the_plan_without_it():
    puzzle = Puzzle(0, ("stations",))
    limited, free = puzzle.solved(limits={"remote_control": 0})[0], puzzle.solved(limits={})[0]
    [row] = limited.alternatives()["limit_costs"]
    assert row["benefit_lost"] == pytest.approx(free.benefit - limited.benefit) and row["benefit_lost"] > 0


@pytest.mark.parametrize(
    ("paid", "still_to_pay"), [(None, 60_000), (0, 60_000), (25_000, 35_000), (80_000, 0)]
)
def test_a_filed_work_still_spans_two_years_once_it_is_started(paid, still_to_pay):
    """It costs 120,000, and each year has 100,000. What has been paid for it was paid in the first year."""
    cable, gone = Work("cable", 120_000, 0.5, ("P>p0",)), paid or 0
    spent = {("general", 1): gone, ("general", 2): -gone}
    filed = Commitments([Commitment(cable, "general", 2, paid)], spent=spent)
    plan = replace(PLAN, years=2, budget_per_year=0, span_two_years=True)
    investment = replace(INVESTMENT, budget_per_year=100_000, measures=())
    found = Selection(*town(0), None, plan, investment, commitments=filed)
    [row], first_year = found.rows(list(found.schedule)), gone + still_to_pay
    assert row["cost_in_year_before"] == pytest.approx(still_to_pay)
    left = found.problem.room(found.schedule).left[2:4]
    assert left == pytest.approx([100_000 - first_year, 100_000 - (120_000 - first_year)])


def test_the_plans_chance_of_paying_counts_its_projects_but_a_works_chance_does_not():
    """The two works share one project, in the second year."""
    model, grid = with_places(0)
    works = [Work(name, 1000, equipment="remote_control", node_id=name) for name in ("p0", "p1")]
    filed = Commitments([Commitment(work, "general", 2) for work in works])
    terms = replace(PLAN, years=2, budget_per_year=0), replace(INVESTMENT, measures=(), project_cost=1040)
    found = Selection(model, grid, None, *terms, commitments=filed)
    ids = model.system.network.branches["branch_id"]
    flat, none = np.ones((len(ids), 1)), np.zeros((len(ids), 0))
    known = Trends(ids, flat, flat, none, none[:, None], np.zeros((0, 0)), np.zeros(len(ids)))
    evidence = Evidence(known, {}, {}, {})

    planned = Worth.of(found.problem, found.schedule, list(found.schedule))
    assert planned.projects.sum() == pytest.approx(1000)

    def chances(saved, has_range=False):
        worth = planned._replace(saved=np.full(2, saved), upkeep=np.zeros(2), cost=np.full(2, 1000.0))
        ends = [worth._replace(projects=worth.projects * factor) for factor in (0.5, 1.5)]
        ranges = [Swing((0.5, 1, 1.5), *ends)] * has_range
        each, whole = benefit_ranges(found.problem, found.schedule, worth, ranges, evidence, 0)
        return *each["chance_it_pays"], whole["chance_it_pays"]

    assert chances(1490.0) == (1, 1, 0) and chances(1510.0) == (1, 1, 1)
    assert chances(1500.0, has_range=True) == pytest.approx((1, 1, 0.5), abs=0.07)


def test_the_worst_served_come_before_a_better_return():
    model, grid = with_places(3)
    minutes, is_north = minutes_by_vertex(model.today), np.char.startswith(model.system.names.node_ids, "p")
    is_worst = is_north == is_north[minutes.argmax()]
    model = replace(model, value_of_lost_load=np.where(is_worst, 0.01, 100.0))
    limit = (minutes[is_worst].max() + minutes[~is_worst].max()) / 2
    terms = replace(PLAN, years=1, budget_per_year=0), replace(INVESTMENT, budget_per_year=120_000)
    plain = Selection(model, grid, None, *terms)
    fair = Selection(model, grid, None, terms[0], replace(terms[1], worst_served_minutes=limit))
    assert customers_above(fair.risk_after_all, limit) < customers_above(plain.risk_after_all, limit)
    assert fair.benefit < plain.benefit


def test_a_breaker_that_pays_but_would_be_one_too_many_in_series_is_said_to_conflict():
    def verdicts(most):
        free = {"budget_per_year": 1e9, "measures": ["breaker"], "breaker_cost": 1, "most_in_series": most}
        terms = replace(PLAN, budget_per_year=0), replace(INVESTMENT, **free)
        return {row["verdict"] for row in candidates_of(*town(0), None, *terms)}

    limited = verdicts(2)
    assert "in_conflict" in limited - verdicts(0) and "better_elsewhere" not in limited


def test_a_work_that_conflicts_with_the_filed_ones_is_not_proposed_as_an_amendment():
    """The filed breaker leaves no room in series for the other, which would pay."""
    first, second = (
        Work(node, 1, branch_ids=(branch,), equipment="breaker", node_id=node)
        for node, branch in (("p0", "p0>p1"), ("p1", "p1>p2"))
    )
    terms = replace(PLAN, years=1, budget_per_year=0), replace(INVESTMENT, measures=(), most_in_series=2)
    filed = Commitments([Commitment(first, "general", 1)])
    found = Selection(*town(0), None, *terms, quoted=[second], commitments=filed)
    assert {row["work_id"]: row["verdict"] for row in found.candidates()}["p1"] == "in_conflict"
    assert not found.alternatives()["amendments"]


def test_what_conflicts_is_named_together_and_nothing_else():
    model, grid = with_places(0)
    quoted = [Work(name, 1000, equipment="remote_control", node_id=name) for name in ("p0", "p1", "q0")]
    quoted.append(Work("cable", 50_000, 0.5, ("P>p0",)))
    plan = replace(PLAN, years=1, budget_per_year=0, must_do=["cable", "p0", "p1", "q0"])
    investment = replace(INVESTMENT, limits={"remote_control": 2, "cable_km": 1})
    with pytest.raises(NotEnoughDataError) as caught:
        choose_works(model, grid, CASE, plan, investment, quoted=quoted)
    assert str(caught.value) == (
        "The works in plan.must_do (p0, p1, q0) cannot all be done within investment.limits.remote_control. "
        "Shorten that list, or raise investment.limits.remote_control by 1 a year."
    )


def test_a_work_needs_those_without_which_it_would_not_pay():
    found = 0
    for seed in range(4):
        model, grid = with_places(seed)
        plan = replace(PLAN, years=1, budget_per_year=0)
        rows = [row for row in candidates_of(model, grid, None, plan, INVESTMENT) if row["plan_year"]]
        works, horizon = {row["work_id"]: work_of(row) for row in rows}, INVESTMENT.horizon(plan)
        for row, needed in [(own, each) for own in rows for each in own["needs"]]:
            rest = {work: 0 for name, work in works.items() if name not in (needed, row["work_id"])}
            worth = horizon.benefit(model, rest | {work_of(row): 0}) - horizon.benefit(model, rest)
            assert worth < row["cost"]
            found += 1
    assert found


def test_within_a_reach_only_the_poorest_works_that_are_not_filed_are_exchanged():
    found = Selection(
        *with_places(0), None, replace(PLAN, years=1, budget_per_year=0), INVESTMENT, effort=0.1
    )
    problem, schedule = found.problem, found.schedule

    def worth(work):
        without = {other: slot for other, slot in schedule.items() if other != work}
        return (problem.benefit(schedule) - problem.benefit(without)) / problem.costs[work]

    def tried(problem):
        return {work for [(work, _)] in of_single_works(problem, schedule, reach=1)} & schedule.keys()

    poorest, second, *_ = sorted(schedule, key=worth)
    assert tried(problem) == {poorest}
    assert tried(replace(problem, filed={poorest: schedule[poorest]})) == {second}


def test_remote_switches_that_fail_give_that_share_of_their_gain():
    def saidi(percent):
        model, _ = town(0, restoration=Restoration(remote_success_pct=percent))
        stations = [Work(name, equipment="remote_control", node_id=name) for name in ("p1", "p2", "q2")]
        return model.after(stations).summary["saidi_minutes"]

    by_hand = town(0, restoration=Restoration(remote_minutes=60))[0].today.summary["saidi_minutes"]
    assert saidi(0) == pytest.approx(by_hand) and saidi(100) < 0.95 * by_hand
    assert saidi(80) == pytest.approx(0.8 * saidi(100) + 0.2 * by_hand)


def test_a_growing_load_grows_each_years_saving():
    (model, _), work = town(0), Work("R", 1, 0.5, ("P>p0",))
    saved = model.today.cost_per_year - model.after([work]).cost_per_year
    horizon = INVESTMENT.horizon(replace(PLAN, load_growth_pct=2))
    expected = saved * sum((1.02 / 1.04) ** year for year in range(2, 26))
    assert horizon.benefit(model, {work: 0}) == pytest.approx(expected)
    assert Appraisal(model, [work], horizon).benefit([(0, 0)]) == pytest.approx(expected)
