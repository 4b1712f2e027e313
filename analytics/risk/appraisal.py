"""`Appraisal`: the benefit of changes to a programme, quickly, from the parts that they touch."""

import copy
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from analytics.common import Floats, Ints
from analytics.compiled import records
from analytics.network.forest import NONE
from analytics.risk.horizon import Horizon
from analytics.risk.model import OutageCosts, RiskModel
from analytics.risk.part_costs import SERVICE, Service, Trials
from analytics.risk.parts import Parts
from analytics.risk.valuation import Trial, Valuation, as_trials, in_any_year, one_by_one
from analytics.tasks import ALONE, Helpers
from analytics.works.change import Change
from analytics.works.kinds import change_of, kind_of
from analytics.works.work import Work

_EFFORT_A_TASK = 50_000
"""Trials are shared out among the threads in runs of about this `effort`."""


def feeder_effort(model: RiskModel) -> Ints:
    """By feeder: about how long its outages take to work out, in elements. Shedding load takes searches."""
    layout, shortfall = model.system.layout, model.today.system.shortfall
    faults = np.unique(shortfall.shed[:, 0]) if shortfall else np.zeros(0, dtype=np.int64)
    searches = np.bincount(layout.feeder_of[layout.element_at[faults]], minlength=len(layout.sizes))
    return layout.sizes * (1 + searches)


class Appraisal:
    """A work is known by its position in `works`. A programme is an array of each work's year, from 0."""

    def __init__(
        self, model: RiskModel, works: Sequence[Work], horizon: Horizon, helpers: Helpers = ALONE
    ) -> None:
        self.model, self.works, self.horizon, self.helpers = model, works, horizon, helpers
        self.parts = Parts(model, self.changes)
        self.makes_remote = np.array([bool(change.remote_stations) for change in self.changes], dtype=bool)
        self.lays_tie = np.array([bool(change.ties) for change in self.changes], dtype=bool)
        self.remote_control_of = self._remote_controls()
        """By work: if it lays a tie, the work that would make its open point remote; else NONE."""
        self.costs = np.array([work.cost for work in works], dtype=float)
        self._is_equipment = np.array([kind_of(work).is_equipment for work in works], dtype=np.int8)
        self._examples = dict(zip(self._is_equipment.tolist(), works, strict=True))
        self.valuation = self._valuation()

    def _valuation(self, alike: Valuation | None = None) -> Valuation:
        """Build the valuation. If `alike` has the same model and horizon, its cached costs are reused."""
        horizon, years = self.horizon, range(self.horizon.years)
        spans = {
            key: [horizon.service_years(work, year) for year in years] for key, work in self._examples.items()
        }
        bounds = sorted({0, 1, *(year for own in spans.values() for span in own for year in span)})[1:]
        table = records(SERVICE, 2 * (len(years) + 1)).reshape(2, -1)
        for key, work in self._examples.items():
            for year, (first, stop) in enumerate(spans[key]):
                upkeep = horizon.upkeep(replace(work, cost=1), year)
                table[key, year] = bounds.index(first), bounds.index(stop), upkeep
        service = Service(table, self._is_equipment, self.costs)
        if alike:
            return alike.with_service(service)
        weights = [horizon.weights(self.model, period) for period in list(pairwise(bounds)) or [(0, 0)]]
        return Valuation(self.model, self.parts, np.column_stack(weights), service)

    def in_minutes(self, counted: Floats) -> "Appraisal":
        """An appraisal whose benefit is the minutes saved a year at today's rates, whatever a work's year.

        `counted` is by vertex: the weight of each of its minutes, such as its customers.
        """
        costs = OutageCosts(0, self.model.costs.outage_hours)
        model = replace(self.model, costs=costs, outlook=None, own_cost_per_hour=60 * counted)
        other, service = self._copy(model), in_any_year(len(self.works), self.horizon.years)
        other.valuation = Valuation(
            model, self.parts, np.ones((1, 1)), service, sustained_only=True, same_faults=self.valuation
        )
        return other

    def __getstate__(self) -> dict[str, object]:
        """Leave out the helpers, which another process does not need."""
        return vars(self) | {"helpers": ALONE}

    def under(
        self, model: RiskModel, works: Sequence[Work] | None = None, horizon: Horizon | None = None
    ) -> "Appraisal":
        """The appraisal of the same works on the same network, with another model, costs or horizon."""
        if model is self.model and works is None and horizon is None:
            return self
        other = self._copy(model)
        other.horizon = horizon or self.horizon
        if works is not None:
            other.works, other.costs = works, np.array([work.cost for work in works], dtype=float)
        is_alike = model is self.model and other.horizon == self.horizon
        other.valuation = other._valuation(self.valuation if is_alike else None)
        return other

    def _copy(self, model: RiskModel) -> "Appraisal":
        other = copy.copy(self)
        other.model, other.helpers = model, self.helpers  # `copy` drops them through __getstate__
        vars(other).pop("benefit_alone", None)
        return other

    @cached_property
    def changes(self) -> list[Change]:
        """By work. A search does not need them, and may delete them to save memory."""
        return list(map(change_of, self.works))

    def _remote_controls(self) -> Ints:
        at = {node: work for work, change in enumerate(self.changes) for node in change.remote_stations}
        partners = np.full(len(self.works), NONE)
        partners[self.parts.edits.laid_by] = [at.get(tie.to_node, NONE) for tie in self.parts.edits.ties]
        return np.where(partners == np.arange(len(partners)), NONE, partners)

    @cached_property
    def effort(self) -> Floats:
        """By work: about how long a trial of it takes, as `feeder_effort`."""
        by_part = np.pad(feeder_effort(self.model), (0, self.parts.count - self.parts.feeder_count))
        members = self.parts.members[self.parts.members["needs"] < 0]
        effort = np.where(members["changes_outages"], by_part[members["part"]], 0)
        return 10 + np.bincount(members["work"], effort, len(self.works))

    def gains(self, years: Ints, trials: Trials | Sequence[Trial]) -> Floats:
        """The benefit that each trial, by itself, would add to a programme."""
        bounds, works, new_years = trials = trials if isinstance(trials, Trials) else as_trials(trials)
        if len(bounds) <= 2 or self.effort[works].sum() < 2 * _EFFORT_A_TASK:
            return self.valuation.gains(years, trials)
        effort = np.append(0, self.effort[works].cumsum())[bounds]
        years_of_thread = cache(lambda _thread: years.copy())

        def of_run(run: tuple[int, int]) -> Floats:
            own = Trials(bounds[run[0] : run[1] + 1], works, new_years)
            return self.valuation.gains(years_of_thread(threading.get_ident()), own)

        size = max(_EFFORT_A_TASK, effort[-1] / 64)
        cuts = np.unique([0, *np.searchsorted(effort, np.arange(size, effort[-1], size)), len(bounds) - 1])
        return np.concatenate(list(self.helpers.in_threads(of_run, list(pairwise(cuts.tolist())))))

    def benefit(self, works: Trial) -> float:
        """The benefit of these works in their years, against doing nothing."""
        return float(self.valuation.gains(self.valuation.nothing_built(), as_trials([works]))[0])

    @cached_property
    def benefit_alone(self) -> Floats:
        """By work: its benefit if it were the only one, in the first year."""
        return self.gains(self.valuation.nothing_built(), one_by_one(range(len(self.works))))
