"""Where works are worth trying. A kind of work names one of the methods of `Sites` in its `offered_at`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from analytics.common import Flags
from analytics.network.device_locations import candidate_ends
from analytics.network.forest import NONE
from analytics.network.tree import SOURCE
from analytics.outages.backfeed.bottlenecks import limiting_cables
from analytics.plan.conflicts import room_in_series
from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions, Investment
from analytics.plan.overhead import Lines, pieces
from analytics.plan.ties import TieFinder
from analytics.risk.model import RiskModel
from analytics.works.kinds import KINDS, change_of
from analytics.works.work import Work

_FEW_BRANCHES = 60
"""On a larger network a breaker is tried only at a branch's source end, where it covers that branch too."""
_MOST_FUSED_KW = 500
"""The average load of a spur that can be fused. Its peak is then about 50 A at 12 kV."""


class Site(NamedTuple):
    branch_ids: tuple[str, ...] = ()
    node_id: str | None = None
    ends: tuple[str, ...] = ()
    length_km: float | None = None
    """The length of a new tie."""


class Sites:
    def __init__(
        self,
        model: RiskModel,
        eligibilities: Sequence[Eligibility],
        assumptions: Assumptions,
        investment: Investment,
        own_works: Iterable[Work],
    ) -> None:
        """`own_works` are the quoted and the filed ones."""
        self.model, self.system, self.names = model, model.system, model.system.names
        self.eligibilities, self.assumptions, self.investment = eligibilities, assumptions, investment
        named = [[name.removeprefix("R-")] for name in (*assumptions.must_do, *assumptions.never_do)]
        self._own = list(map(change_of, own_works))
        self._singled_out = [*named, *(change.renewed for change in self._own if change.renewed)]
        self._lines, self._cost_factors = Lines(model), model.system.network.cost_factors
        self.offered: list[Work] = []
        """The candidates generated so far. `manual_stations` depends on them."""

    def stretches(self) -> Iterator[Site]:
        """Each run of spans with no switch, station or tee between them."""
        return map(self._on_branches, self.model.stretches.among(range(len(self.names.branch_ids))))

    def stations(self) -> Iterator[Site]:
        """Each node that has supply, but the primaries and the junctions."""
        is_station = (self.system.network.nodes["kind"] != "junction").fill_null(True).to_numpy()
        vertices = 1 + np.flatnonzero(
            is_station & self.system.layout.is_supplied[1 : self.model.vertex_count]
        )
        return (Site(node_id=self.names.node_ids[vertex]) for vertex in vertices.tolist())

    def worn_stretches(self) -> Iterator[Site]:
        """Each stretch whose branches have a length, and would fail less if new.

        Cables that limit a back-feed count too, by stretch and all together. A stretch is divided around a
        branch that the user has singled out, and where it would cost more than a year's budget. One in an
        eligible section is also offered in pieces that the resilience budget can pay for.
        """
        model = self.model
        has_length = {each for each, km in enumerate(model.length_km) if not math.isnan(km)}
        limiting = [each for each in self._limiting_cables() if has_length.issuperset(each)]
        is_worn = np.any(
            [each.new_rates < each.rates for each in model.hazards if each.new_rates is not None], 0
        )
        worn = has_length.intersection(np.flatnonzero(is_worn[model.vertex_count :]).tolist())
        worn = worn.union(*limiting)
        groups = [worn.intersection(map(self.names.branch_of.get, each)) for each in self._singled_out]
        eligible = {
            self.names.branch_of.get(name)
            for each in self.eligibilities
            for section_id in each.section_ids
            for name in each.branches_of(section_id)
        }
        budgets = [self._most_cost, float(np.max(self.assumptions.budget_per_year))]
        for group in (worn.difference(*groups), *groups):
            for stretch in model.stretches.among(group):
                for budget in budgets[:1] if eligible.isdisjoint(stretch) else dict.fromkeys(budgets):
                    yield from map(self._on_branches, self._pieces_within(stretch, budget))
        yield from map(self._on_branches, limiting)

    def _pieces_within(self, stretch: list[int], budget: float) -> list[list[int]]:
        prices, factor = self.assumptions, max(self._cost_factors[each] for each in stretch)
        for_cable = budget / max(factor, 1e-9) - prices.replacement_fixed_cost
        return pieces(stretch, self.model.length_km, for_cable / (prices.cable_cost_per_km or 1e-9))

    @property
    def _most_cost(self) -> float:
        return float(max(np.max(each.budget_per_year) for each in (self.assumptions, self.investment)))

    def overhead_paths(self) -> Iterator[Site]:
        """Each run of overhead line; and where events strike, paths of several, which may pay only whole."""
        price, hits = KINDS["underground"].cost_per_km, self.model.events.hits
        assert price
        most_km = self._most_cost / (self.investment.other_prices.get(price.key, price.default or 0) or 1e-9)
        struck = set(
            (hits["element"][hits["hardened_chance"] < hits["chance"]] - self.model.vertex_count).tolist()
        )
        for runs in self._lines.runs(self._overhead_but(name for each in self._own for name in each.buried)):
            is_struck = any(struck.intersection(run) for run in runs)
            factor = max(self._cost_factors[each] for run in runs for each in run)
            paths = self._lines.paths(runs, most_km / max(factor, 1e-9)) if is_struck else ()
            yield from map(self._on_branches, [*runs, *paths])

    def bare_runs(self) -> Iterator[Site]:
        """Each run of overhead line, if covered conductor helps against any hazard."""
        factors = [
            *(each.covered_factor for each in self.model.hazards),
            *self.model.events.table["covered_factor"],
        ]
        is_bare = self._overhead_but(name for each in self._own for name in each.buried + each.covered)
        return (
            self._on_branches(run) for runs in self._lines.runs(is_bare & (min(factors) < 1)) for run in runs
        )

    def _overhead_but(self, branch_ids: Iterable[str]) -> Flags:
        is_wanted = self.model.is_overhead & (np.array(self.model.length_km) > 0)
        is_wanted[[self.names.branch_of[name] for name in branch_ids if name in self.names.branch_of]] = False
        return is_wanted

    def flooded_stations(self) -> Iterator[Site]:
        """The nodes that some event would damage less if they were flood-proof."""
        hits = self.model.events.hits
        eased = np.unique(hits["element"][hits["hardened_chance"] < hits["chance"]])
        return (
            Site(node_id=self.names.node_ids[vertex]) for vertex in eased[eased < self.model.vertex_count]
        )

    def _limiting_cables(self) -> list[tuple[int, ...]]:
        capacity = self.model.capacity
        shortfall = self.model.today.system.shortfall
        layout = self.system.layout
        if not capacity or not shortfall:
            return []
        faults = layout.element_at[np.append(shortfall.shed[:, 0], shortfall.late[:, 0])]
        return limiting_cables(capacity.circuit_of(self.system), layout.feeder_of[faults])

    def _on_branches(self, branches: Iterable[int]) -> Site:
        return Site(tuple(self.names.branch_ids[each] for each in sorted(branches)))

    def near_nodes(self) -> Iterator[Site]:
        """Pairs of nodes to tie: from each eligible section and, if ties are a measure, from each feeder."""
        finder = TieFinder(self.model, self.eligibilities[0].grid.nodes, self.assumptions)
        pairs = finder.for_sections(self.eligibilities)
        if "new_tie" in self.investment.measures:
            horizon = self.investment.horizon(self.assumptions)
            pairs += finder.for_feeders(horizon.grown_annuity(self.model, (1, horizon.horizon_years)))
        return (Site(ends=ends, length_km=km) for ends, km in finder.laid(pairs))

    def unprotected_ends(self) -> Iterator[Site]:
        """The closed branch ends that have no breaker or fuse."""
        fed = self.system.layout.tree.child
        is_wanted = fed >= self.model.vertex_count if len(fed) > 2 * _FEW_BRANCHES else fed != NONE
        return self._at_ends(is_wanted & self._can_be_protected)

    @property
    def _can_be_protected(self) -> Flags:
        return ~self.system.ends.protects & (room_in_series(self.system, self.investment.most_in_series) >= 1)

    def unfused_spurs(self) -> Iterator[Site]:
        """The start of each light spur that has no open point, as a fuse could not carry a back-feed."""
        layout, model = self.system.layout, self.model
        fed, forest, count = layout.tree.child, layout.tree.forest, len(layout.place)
        open_ends = np.flatnonzero(self.system.is_open)
        sides = np.append(self.system.station[open_ends], model.vertex_count + open_ends // 2)
        is_spur = self._lines.starts_a_line & (forest.subtree_sums(np.bincount(sides, minlength=count)) == 0)
        load_beyond_kw = forest.subtree_sums(np.pad(model.load_kw, (0, count - model.vertex_count)))
        is_spur &= load_beyond_kw <= _MOST_FUSED_KW
        return self._at_ends(self._takes_pole_switches & is_spur[fed] & self._can_be_protected)

    def unswitched_ends(self) -> Iterator[Site]:
        """The source ends of branches that have no switch there."""
        return self._at_ends(self._takes_pole_switches & ~self.system.ends.switches)

    @property
    def _takes_pole_switches(self) -> Flags:
        """By end: whether it feeds an overhead line; or any branch, if the user has asked for that."""
        is_suitable = np.repeat(self.model.is_overhead | self.investment.pole_switches_on_cable, 2)
        return is_suitable & (self.system.layout.tree.child >= self.model.vertex_count)

    def unseen_ends(self) -> Iterator[Site]:
        """In the crew model: the switches at which the control room cannot see a fault pass."""
        return self._at_ends(self.system.lacks_sensor & (self.model.restoration.model == "crew"))

    def manual_stations(self) -> Iterator[Site]:
        """The nodes with a switch that is worked by hand, or that would get one from another work."""
        ends, is_crew = self.system.ends, self.model.restoration.model == "crew"
        is_manual = ends.can_be_remote & ~ends.is_remote & (is_crew | (self.system.station != SOURCE))
        stations = {site.node_id for site in self._at_ends(is_manual)}
        for change in map(change_of, self.offered):
            stations.update(tie.to_node for tie in change.ties if tie.to_node not in self.model.primaries)
            for kind, branch_id, node_id, _ in change.devices:
                is_switch = kind in ("breaker", "disconnector")
                if is_switch and not ends.is_remote[self.names.end_of(branch_id, node_id)]:
                    stations.add(node_id)
        return (Site(node_id=node) for node in stations)

    def from_the_catalogue(self) -> Iterator[Site]:
        """No sites: `pricing.WorkMaker` makes these works, with their own prices."""
        return iter(())

    def _at_ends(self, is_possible: Flags) -> Iterator[Site]:
        is_possible = is_possible & self.system.layout.is_supplied[self.system.station]
        demand, names = self.model.cost_per_hour + self.model.cost_per_interruption, self.names
        ends = np.flatnonzero(candidate_ends(self.model.today.system, is_possible, demand)).tolist()
        return (Site((names.branch_ids[end // 2],), names.end_nodes[end]) for end in ends)
