"""Generates the candidate works: each kind that is allowed, at each of its sites, at the unit costs.

A work's id follows from what it does and where, so it is the same from run to run.
"""

import hashlib
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions, Investment
from analytics.plan.sites import Site, Sites
from analytics.plan.ties import few_on_large_feeders
from analytics.risk.model import RiskModel
from analytics.works.kinds import KINDS, Kind, Price, change_of
from analytics.works.work import NEW_TIE, REPLACE, Work


class UnitCosts:
    """Makes works, each with its id and its cost. A cost is NaN if it needs a length that is not known."""

    def __init__(self, model: RiskModel, assumptions: Assumptions, investment: Investment) -> None:
        self.model, self._prices = model, {**investment.other_prices, **vars(assumptions), **vars(investment)}
        self._cost_factors = model.system.network.cost_factors

    def price(self, price: Price | None) -> float:
        return float(self._prices.get(price.key, price.default or 0)) if price else 0

    def of_kind(self, name: str) -> tuple[float, float]:
        """A kind's price for each work, and its price for each km."""
        return self.price(KINDS[name].cost), self.price(KINDS[name].cost_per_km)

    def repriced(self, work: Work) -> Work:
        """The work at these prices. If its kind has no unit price, the work keeps its own cost."""
        kind, site = KINDS[work.kind], Site(work.branch_ids, work.node_id, work.ends, work.length_km)
        return replace(work, cost=self.work(kind, site).cost) if kind.cost or kind.cost_per_km else work

    def _factor(self, branches: Sequence[int]) -> float:
        """The mean cost factor of these branches, weighted by length."""
        factors = [self._cost_factors[each] for each in branches]
        if min(factors) == max(factors):
            return float(factors[0])
        return fmean(factors, [max(self.model.length_km[each], 1e-9) for each in branches])

    def work(self, kind: Kind, site: Site) -> Work:
        """Make a work of this kind at this site.

        The id is the kind's prefix and the place. Several branches are written `<first>+<how many
        more>-<hash>`.
        """
        names, node_id, ends, km = site
        jobs, factor = 1, 1.0
        if names and (kind.place == "branches" or kind.cost_per_km):
            branches = [self.model.system.names.branch_of[name] for name in names]
            km = sum(map(self.model.length_km.__getitem__, branches))
            factor = self._factor(branches)
            jobs = len(self.model.stretches.among(branches)) if names[1:] else 1
        cost = factor * jobs * self.price(kind.cost)
        if kind.cost_per_km:
            cost = round(cost + factor * self.price(kind.cost_per_km) * (math.nan if km is None else km), 2)
        work = Work(
            "-".join([kind.prefix, *names[:1], *sorted(ends), *([node_id] if node_id else [])]),
            cost,
            None if km is None or math.isnan(km) else km,
            names,
            ends,
            equipment=None if kind.name in (REPLACE, NEW_TIE) else kind.name,
            node_id=node_id,
            is_remote=kind.is_remote,
        )
        if len(names) > 1:
            return _with_scope_hash(replace(work, work_id=f"{work.work_id}+{len(names) - 1}"))
        return work


def generate_works(
    model: RiskModel,
    eligibilities: Sequence[Eligibility],
    assumptions: Assumptions,
    investment: Investment,
    own_works: Iterable[Work] = (),
) -> list[Work]:
    """Generate the candidates of both programmes. The list may hold duplicates.

    They are the replacements and ties for sections that are eligible in any of `eligibilities`, and each kind
    of work in `investment.measures` anywhere in the network. `own_works` are the quoted and the filed ones.
    """
    sites = Sites(model, eligibilities, assumptions, investment, own_works)
    costs = UnitCosts(model, assumptions, investment)
    for kind in sorted(KINDS.values(), key=lambda kind: kind.follows_others):
        is_measure = kind.name in investment.measures
        if kind.offered_at and (is_measure or kind.name in (REPLACE, NEW_TIE)):
            works = [costs.work(kind, site) for site in getattr(sites, kind.offered_at)()]
            if kind.place == "two_nodes":
                works = few_on_large_feeders(model, works, investment.horizon(assumptions))
            sites.offered += [
                work
                for work in works
                if is_measure or work.ends or any(each.lowered_by(change_of(work)) for each in eligibilities)
            ]
    return [*sites.offered, *_worst_branches_by_name(costs, eligibilities[0], assumptions)]


def without_duplicates(generated: Iterable[Work], quoted: Sequence[Work]) -> list[Work]:
    """Merge generated and quoted works into one list, sorted by id, with each work once.

    A quoted work displaces a generated one that does the same. An id that is taken gets a hash added.
    """
    works, scopes = {work.work_id: work for work in quoted}, {work.scope for work in quoted}
    for work in generated:
        if (scope := work.scope) not in scopes:
            scopes.add(scope)
            while work.work_id in works:
                work = _with_scope_hash(work)
            works[work.work_id] = work
    return [works[name] for name in sorted(works)]


def _with_scope_hash(work: Work) -> Work:
    """The work with a four-character hash of its scope added to its id."""
    digest = hashlib.sha256(repr(work.scope).encode()).hexdigest()
    return replace(work, work_id=f"{work.work_id}-{digest[:4]}")


def _worst_branches_by_name(
    costs: UnitCosts, eligibility: Eligibility, assumptions: Assumptions
) -> Iterator[Work]:
    """Yield the replacements of several branches that `must_do` names.

    `R-<section>-<n>` is the section's n branches with the highest rates. With a final `v`, it is the n whose
    rates fall most for their cost.
    """
    grid, basis = eligibility.grid, eligibility.grid.column_for(eligibility.case.rate_basis)
    for name in assumptions.must_do:
        match = re.fullmatch(r"R-(.+)-([1-9]\d*)(v?)", name)
        is_a_branch = name[2:] in grid.branches["branch_id"]
        if not match or is_a_branch or f"S-{match[1]}" not in eligibility.section_ids:
            continue
        members = grid.branches["branch_id"].is_in(eligibility.branches_of(f"S-{match[1]}"))
        columns = "branch_id", "length_km", basis, f"new_{basis}"
        rows = grid.branches.filter(members).select(columns).drop_nulls()
        works = {branch: costs.work(KINDS[REPLACE], Site((branch,))) for branch in rows["branch_id"]}
        ranked = sorted(
            (-(rate - new) / max(works[branch].cost, 1e-9) if match[3] else -rate, branch)
            for branch, _, rate, new in rows.rows()
        )
        if len(ranked) >= int(match[2]):
            worst = sorted(branch for _, branch in ranked[: int(match[2])])
            yield replace(costs.work(KINDS[REPLACE], Site(tuple(worst))), work_id=name)
