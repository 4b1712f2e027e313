"""The range of the plan's benefit, and the plan again at each end of each assumption's range."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatch
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from analytics.common import DAYS_PER_YEAR
from analytics.failure_rates.ageing import Trends
from analytics.failure_rates.frailty import possible_variances
from analytics.plan.candidates import UnitCosts
from analytics.plan.grid import Investment
from analytics.plan.places import Places
from analytics.plan.problem import Problem, slot_of
from analytics.plan.programme import build_problem
from analytics.plan.sensitivity import Worth, planned_again
from analytics.plan.shares import order_of_credit
from analytics.plan.solving import Solver
from analytics.plan.study import Study, work_of
from analytics.plan.uncertainty import ASSUMED_SPREAD, Evidence, Swing, benefit_ranges
from analytics.risk.appraisal import Appraisal
from analytics.works.kinds import KINDS
from flows.analysis import Analysis, Context, Tables
from flows.memory import return_memory
from flows.other_settings import READS, bound_keys, prepared
from flows.reads import Reads
from flows.steps.commitments import stored_commitments
from flows.steps.risk import stored_fits, stored_study
from flows.steps.works import WORKS, terms_of
from warehouse.settings.overrides import overridden, override
from warehouse.settings.ranges import Range, ranges_of

_SHORTLIST = """
    from derived.work_candidates where verdict not in ('ruled_out', 'outside_its_years')
    qualify plan_year > 0 or row_number() over (
        partition by plan_year is null, is_for_resilience
        order by coalesce(benefit_if_added, benefit_alone) / greatest(cost, 1e-9) desc, work_id
    ) <= 30 + count(plan_year) over (partition by is_for_resilience)
    order by work_id
"""
"""The chosen works, and the next best: as many again and 30 more, both for resilience and for the rest."""
_STORMS = """
    select hazard, sqrt(sum(faults * faults order by storm)) / sum(faults order by storm)
    from (select hazard, storm, sum(failures) as faults from derived.daily_faults group by all)
    where storm > 0 group by hazard order by hazard
"""
_FITTED = "select branch_id, failures, expected_failures from derived.model_predictions order by branch_id"
_ON_THE_SAME_FITS = ("restoration.repair_hours", "hazards.*.covered_factor")
"""Settings outside `FREE_KEYS` that are still tried without fitting the load levels and hazards again."""
_UNIT_PRICES = {price.key for kind in KINDS.values() for price in (kind.cost, kind.cost_per_km) if price}
"""A case that changes one of these shares the run's risk model, and so takes little memory."""


class _Case(NamedTuple):
    row: dict[str, Any]
    """A row of `derived.works_sensitivity`."""
    worth: Worth
    """What the plan's own works are worth in this case."""
    works: set[int] | None
    """The works that this case would choose; None if it cannot afford the required ones."""


class _Plan:
    """The chosen works and the next best, under the run's settings or with one of them changed."""

    def __init__(self, context: Context) -> None:
        self.context, self.rows = context, context.query(_SHORTLIST).to_dicts()
        self._read_by_fits, self._read_by_study = Reads(), Reads()
        self.fits = stored_fits(context.noting(self._read_by_fits))
        self.study = stored_study(context.noting(self._read_by_study), self.fits)
        self.commitments = stored_commitments(context)
        self.works, self.places = list(map(work_of, self.rows)), Places(self.study.grid)
        plan, investment = terms_of(context)
        self._prices = UnitCosts(self.study.model, plan, investment)
        self.appraisal = Appraisal(self.study.model, self.works, investment.horizon(plan), context.helpers)
        self.schedule = {
            number: slot_of(row["programme"], row["plan_year"], plan.years)
            for number, row in enumerate(self.rows)
            if row["plan_year"]
        }
        self.problem = self._problem(context, self.appraisal)
        self._order = order_of_credit(self.problem, self.schedule)
        self.worth = Worth.of(self.problem, self.schedule, self._order)
        self._best_first = sorted(
            self.schedule, key=lambda work: -self.rows[work]["benefit"] / max(self.problem.costs[work], 1e-9)
        )
        self._reading = Lock()
        """The warehouse's connection serves one thread at a time."""

    def at_an_end(self, key: str, side: str, within: Range) -> _Case:
        """The plan with one assumption at the `low` or the `high` end of its range. Thread-safe."""
        value, planned = getattr(within, side), self.schedule
        problem, worth, again = self.problem, self.worth, planned
        if value != within.setting:
            with self._reading:
                problem, investment = self.with_setting(key, value)
            worth = Worth.of(problem, planned, self._order)
        row = {"setting": key, "side": side, "value": value, "planned_value": within.setting}
        row |= {"is_default_range": within.is_default, "cost_of_plan": problem.cost(planned)}
        row["benefit_of_plan"] = float(worth.benefit.sum())
        if value != within.setting:
            if not problem.can_meet_requirements:
                return _Case(row, worth, None)
            again = planned_again(Solver.of(problem, investment), planned, self._best_first)
        row |= {"works": len(again), "cost": problem.cost(again), "benefit": problem.benefit(again)}
        return _Case(row | {"works_kept": len(again.keys() & planned.keys())}, worth, set(again))

    def _problem(self, context: Context, appraisal: Appraisal) -> Problem:
        return build_problem(
            appraisal,
            np.array([row["is_for_resilience"] for row in self.rows], dtype=bool),
            [list(filter(None, (row["section_id"], row["other_section_id"]))) for row in self.rows],
            self.places,
            *terms_of(context),
            [work for work, row in zip(self.works, self.rows, strict=True) if row["is_quoted"]],
            self.commitments,
        )

    @contextmanager
    def _studied(self, context: Context, key: str) -> Iterator[tuple[Context, Study, bool]]:
        """The context and study after a change to `key`, and whether they share the run's warehouse."""
        if bound_keys(context, [key]) and not any(fnmatch(key, each) for each in _ON_THE_SAME_FITS):
            with prepared(context, [key]) as found:
                yield *found, False
        elif self._read_by_fits.include(key):
            yield context, stored_study(context), True
        elif self._read_by_study.include(key):
            yield context, stored_study(context, self.fits), True
        else:
            yield context, self.study, True

    def with_setting(self, key: str, value: float) -> tuple[Problem, Investment]:
        """The problem with one setting changed. Works are priced again, unless quoted or filed."""
        source = f'gridkeep.toml: uncertainty."{key}"'
        other = self.context.under(lambda settings: overridden(settings, override(key, value), source))
        with self._studied(other, key) as (context, (model, _), is_alike):
            plan, investment = terms_of(context)
            prices, horizon = UnitCosts(model, plan, investment), investment.horizon(plan)
            changed = {name for name in KINDS if prices.of_kind(name) != self._prices.of_kind(name)}
            works = [
                prices.repriced(work)
                if work.kind in changed and not row["is_quoted"] and row["verdict"] != "filed"
                else work
                for work, row in zip(self.works, self.rows, strict=True)
            ]
            if is_alike:
                return self._problem(context, self.appraisal.under(model, works, horizon)), investment
            return self._problem(context, Appraisal(model, works, horizon, context.helpers)), investment


def _with_unproven_frailty(context: Context, trends: Trends) -> Trends:
    fitted = context.query(_FITTED)
    if trends.own_variance.any() or not fitted["failures"].sum():
        return trends
    variances = possible_variances(fitted["failures"].to_numpy(), fitted["expected_failures"].to_numpy())
    by_branch = trends.branch_ids.replace_strict(fitted["branch_id"], variances, default=variances.max())
    return replace(trends, own_variance=by_branch.to_numpy() * trends.loadings.any(axis=1))


def _evidence(context: Context, plan: _Plan) -> Evidence:
    years = context.query("select count(*) from intermediate.int_observed_days").item() / DAYS_PER_YEAR
    storms, log_years, spreads, event_spreads = dict(context.query(_STORMS).rows()), {}, {}, {}
    for row in context.query("from derived.hazard_evidence").to_dicts():
        name, sources = row["hazard"], row["sources"]
        if "log" in sources:
            placed = sum(count for key, count in row.items() if key.startswith("placed_by_"))
            log_years[name], spreads[name] = years, (1 + placed) ** -0.5
        elif "assumed_rate" in sources:
            spreads[name] = ASSUMED_SPREAD
        event_spreads[name] = storms.get(name, 0) if sources == ["log"] else ASSUMED_SPREAD
    trends = _with_unproven_frailty(context, plan.fits.trends)
    trends = trends.of(plan.study.model.system.network.branches["branch_id"])
    return Evidence(trends, log_years, spreads, event_spreads)


def _uncertainty(context: Context) -> Tables:
    if context.query("select work_id from derived.work_candidates where plan_year > 0 limit 1").is_empty():
        return {}
    plan = _Plan(context)
    planned, problem, worth = plan.schedule, plan.problem, plan.worth
    ranges = ranges_of(context.settings, {problem.works[work].kind for work in planned})
    ends = [(key, side, each) for key, each in ranges.items() for side in ("low", "high")]

    def case_at(end: tuple[str, str, Range]) -> _Case:
        case = plan.at_an_end(*end)
        return_memory()
        return case

    helpers, prices = context.helpers, [end for end in ends if end[0].rpartition(".")[2] in _UNIT_PRICES]
    others = [end for end in ends if end not in prices]
    found = [*helpers.side_by_side(case_at, others), *helpers.in_threads(case_at, prices)]
    cases = list(map(dict(zip([*others, *prices], found, strict=True)).__getitem__, ends))
    always = set(planned).intersection(*(each.works for each in cases if each.works is not None))
    swings = [
        Swing((each.low, each.setting, each.high), low.worth, high.worth)
        for each, low, high in zip(ranges.values(), cases[::2], cases[1::2], strict=True)
    ]
    works, whole = benefit_ranges(
        problem, planned, worth, swings, _evidence(context, plan), context.settings.seed
    )
    return {
        "work_uncertainty": works.with_columns(is_always_chosen=np.isin(sorted(planned), list(always))),
        "plan_uncertainty": [whole],
        "works_sensitivity": [each.row for each in cases],
    }


UNCERTAINTY = Analysis(
    "uncertainty",
    "Trying the plan on other assumptions",
    _uncertainty,
    reads=(*READS, "derived.work_candidates", "derived.hazard_evidence"),
    writes=("derived.work_uncertainty", "derived.plan_uncertainty", "derived.works_sensitivity"),
    after=(WORKS,),
)
