"""`Valuation`: a risk model and its candidate works, laid out for the kernel in `part_costs`."""

import copy
import threading
from collections.abc import Iterable, Sequence
from itertools import chain, product
from typing import TYPE_CHECKING, Any

import numpy as np

from analytics.common import Floats, Ints
from analytics.compiled import records
from analytics.hazards.faults import STANDS
from analytics.outages.backfeed.circuit import NO_LIMITS
from analytics.outages.backfeed.shortfall import left_off
from analytics.outages.crew import Crew
from analytics.outages.restoration import back_within, hours_by_state, waiting_hours
from analytics.risk.part_costs import (
    FAULT_COST,
    NOT_BUILT,
    PRICE,
    SERVICE,
    WORK,
    Candidates,
    Prices,
    Scratch,
    Service,
    Study,
    Trials,
    add_gains,
)
from analytics.risk.parts import Parts

if TYPE_CHECKING:
    from analytics.risk.model import RiskModel

_ROWS_A_WORK, _FEWEST_ROWS, _MOST_ROWS = 32, 2**16, 2**22
"""These size the cache of the parts' costs, `Study.known`."""

Trial = Sequence[tuple[int, int]]
"""Some works, none of them twice, each with its new year from 0, or NOT_BUILT."""


def as_trials(trials: Sequence[Trial]) -> Trials:
    bounds = np.cumsum([0, *map(len, trials)])
    pairs = np.fromiter(chain.from_iterable(chain.from_iterable(trials)), np.int64, 2 * bounds[-1])
    return Trials(bounds, pairs[::2].copy(), pairs[1::2].copy())


def in_the_first_year(sets: Sequence[Sequence[int]]) -> Trials:
    """A trial for each set of works, all of which are built at once."""
    bounds = np.cumsum([0, *map(len, sets)])
    works = np.fromiter(chain.from_iterable(sets), np.int64, bounds[-1])
    return Trials(bounds, works, np.zeros_like(works))


def one_by_one(works: Iterable[int] | Ints, year: int = 0) -> Trials:
    """A trial for each work by itself."""
    numbers = works if isinstance(works, np.ndarray) else np.fromiter(works, np.int64)
    return Trials(np.arange(len(numbers) + 1), np.ascontiguousarray(numbers), np.full(len(numbers), year))


def in_any_year(work_count: int, years: int = 1) -> Service:
    """The service of works that cost nothing, and serve in one period whenever in `years` they are built."""
    table = records(SERVICE, years + 1, stop=[*[1] * years, 0])
    return Service(table[None], np.zeros(work_count, dtype=np.int8), np.zeros(work_count))


class Valuation:
    """Values trials with the kernel. Any thread may use it, and it can be sent to another process."""

    def __init__(
        self,
        model: "RiskModel",
        parts: Parts,
        weights: Floats,
        service: Service,
        *,
        sustained_only: bool = False,
        same_faults: "Valuation | None" = None,
    ) -> None:
        """`weights` is by year of the model's outlook and by period.

        `same_faults` is a valuation with these parts, rates and times to repair, whose arrays can be shared.
        """
        layout, edits = parts.system.layout, parts.edits
        self._untouched = edits.untouched()
        self.work_count = len(edits.bounds) - 1
        works = records(
            WORK,
            self.work_count,
            first_edit=edits.bounds[:-1],
            stop_edit=edits.bounds[1:],
            first_part=parts.work_bounds[:-1],
            stop_part=parts.work_bounds[1:],
            mark=np.random.default_rng(1).integers(2**63, size=self.work_count),
        )
        member_works = parts.members["work"].astype(np.uint32)
        known_rows = np.clip(1 << (_ROWS_A_WORK * self.work_count).bit_length(), _FEWEST_ROWS, _MOST_ROWS)
        shared = same_faults and same_faults._study.prices
        faults = (shared.rates, shared.repair_hours) if shared else _faults(model, parts)
        self._study: Study = Study(
            layout.tables,
            Crew.of(parts.system, model.restoration),
            parts.circuit.electrics if parts.circuit else NO_LIMITS,
            parts.rings.groups,
            model.events.laid_out(parts.system),
            Candidates(
                works,
                parts.placed_edits,
                parts.by_work,
                parts.members,
                member_works,
                parts.bounds,
                self._untouched.devices,
            ),
            _prices(model, parts, faults, weights, service, sustained_only=sustained_only),
            np.zeros((known_rows, weights.shape[1] + 1), dtype=np.int64),
        )
        self._is_rated, self._memos, self._threads = parts.circuit is not None, parts.memos, threading.local()

    def with_service(self, service: Service) -> "Valuation":
        """A copy for works with another upkeep. It shares the cache of the parts' costs."""
        other = object.__new__(Valuation)
        prices = self._study.prices._replace(service=service)
        vars(other).update(vars(self), _study=self._study._replace(prices=prices))
        return other

    def nothing_built(self) -> Ints:
        """The programme in which no work is built: NOT_BUILT for each work."""
        return np.full(self.work_count, NOT_BUILT)

    def gains(self, years: Ints, trials: Trials, *, in_turn: bool = False) -> Floats:
        """What each trial, by itself, adds to a programme. No other thread may use `years` meanwhile.

        With `in_turn`, each trial's change stays in `years`, and so counts for the trials after it.
        """
        if not hasattr(self._threads, "scratch"):
            self._threads.scratch = self._new_scratch()
        find, gains = left_off(is_rated=self._is_rated), np.zeros(len(trials.bounds) - 1)
        add_gains(self._study, self._threads.scratch, find, self._memos.own, years, trials, in_turn, gains)
        return gains

    def _new_scratch(self) -> Scratch:
        tables, part_sizes = self._study.tables, np.diff(self._study.candidates.bounds)
        costs = np.zeros(self._study.prices.overlaps.shape[1])
        return Scratch(
            copy.deepcopy(self._untouched),
            np.zeros((len(costs), len(tables.extents)), dtype=np.int64),
            np.zeros((len(costs), len(tables.elements)), FAULT_COST),
            np.zeros((len(costs), len(tables.extents), len(costs))),
            costs,
            costs.view(np.int64),
            np.empty(part_sizes.max(initial=0), dtype=np.int64),
            np.empty(part_sizes.max(initial=0), dtype=np.int64),
            *np.zeros((2, len(part_sizes)), dtype=np.int64),
        )

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the cached costs, so another process starts with an empty cache."""
        study = self._study._replace(known=self._study.known.shape)  # type: ignore[arg-type]
        return vars(self) | {"_study": study, "_threads": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        study = state["_study"]._replace(known=np.zeros(state["_study"].known, dtype=np.int64))
        vars(self).update(state, _study=study, _threads=threading.local())


def _faults(model: "RiskModel", parts: Parts) -> tuple[Floats, Floats]:
    """The `rates` and `repair_hours` of `Prices`."""
    system, at, count = parts.system, parts.system.layout.element_at, len(parts.system.rates)
    is_station, ties_km = np.arange(count) < model.vertex_count, parts.edits.tie_lengths_km
    rates, repair_hours = (np.empty((len(STANDS), count, len(model.hazards))) for _ in range(2))
    for (number, hazard), way in product(enumerate(model.hazards), STANDS):
        stands = np.full(count, way)
        rates[way, :, number] = hazard.today(stands, ties_km)[at]
        own_hours = hazard.hours_to_repair(stands, system.repair_hours, is_station)
        repair_hours[way, :, number] = waiting_hours(model.restoration, own_hours, is_station)[at]
    return rates, repair_hours


def _prices(
    model: "RiskModel",
    parts: Parts,
    faults: tuple[Floats, Floats],
    weights: Floats,
    service: Service,
    *,
    sustained_only: bool,
) -> Prices:
    times, years = model.restoration, len(weights)
    at, count = parts.system.layout.element_at, len(parts.system.rates)
    momentary = back_within(times, model.sustained_minutes if sustained_only else None)

    def by_place(values: Floats) -> Floats:
        return np.pad(values, (0, count - len(values)))[at]

    growths, growth_rows = list[Floats](), np.empty((2, count, len(model.hazards)), dtype=np.int32)
    for number, hazard in enumerate(model.hazards):
        growth, rows = hazard.growth_by_period(at, weights)
        growth_rows[:, :, number] = rows + sum(map(len, growths))
        growths.append(growth)
    per_hour, per_interruption = by_place(model.cost_per_hour), by_place(model.cost_per_interruption)
    return Prices(
        records(PRICE, count, per_hour=per_hour, per_interruption=per_interruption),
        hours_by_state(times, momentary),
        float(model.costs.per_repair),
        np.append(model.capacity.shares if model.capacity else [], 1.0),
        *faults,
        np.vstack(growths),
        growth_rows,
        np.array([each.covered_factor for each in model.hazards], dtype=float),
        weights.sum(axis=0),
        model.growth.table,
        np.ascontiguousarray(model.growth.heat.overlap_years[:years, None] * weights),
        model.costs.outage_hours * parts.rings.beyond(model.cost_per_hour),
        model.double_failure_levels() if parts.circuit else np.zeros(0),
        service,
    )
