"""Generates the candidate works: cable replacements, new ties and new devices.

A work's id follows from what it does and where, so it is the same from run to run.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from analytics.network.forest import NONE
from analytics.network.tree import SOURCE
from analytics.plan.bottlenecks import limiting_cables
from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions, Grid, Investment
from analytics.plan.ties import TieFinder
from analytics.reliability.device_locations import candidate_ends, element_tree
from analytics.reliability.feeder_copies import FeederCopier
from analytics.risk import RiskModel, Work
from analytics.risk.works import BREAKER, NEW_TIE, REMOTE_CONTROL, REPLACE, SENSOR

_FEW_BRANCHES = 60
"""On a larger network a breaker is tried only at a branch's source end, where it covers that branch too."""


def replacement_cost(lengths_km: Sequence[float], assumptions: Assumptions) -> float:
    """The cost of replacing branches of these lengths: the cable, and a fixed amount for each branch."""
    return round(
        assumptions.cable_cost_per_km * sum(lengths_km)
        + assumptions.replacement_fixed_cost * len(lengths_km),
        2,
    )


def remote_control(node_id: str, investment: Investment) -> Work:
    """Make the work that gives remote control to every breaker and disconnector of a station."""
    return Work(f"RC-{node_id}", investment.remote_control_cost, equipment=REMOTE_CONTROL, node_id=node_id)


def device(kind: str, branch_id: str, node_id: str, investment: Investment) -> Work:
    """Make the work that adds a breaker or a sensor at one end of a branch.

    A breaker is manual unless its station gets remote control. The control room can read a sensor.
    """
    prefix, cost = {BREAKER: ("BR", investment.breaker_cost), SENSOR: ("SE", investment.sensor_cost)}[kind]
    work = Work(f"{prefix}-{branch_id}-{node_id}", cost, branch_ids=(branch_id,), equipment=kind)
    return replace(work, node_id=node_id, is_remote=kind == SENSOR)


def generate_works(
    model: RiskModel, eligibilities: Sequence[Eligibility], assumptions: Assumptions, investment: Investment
) -> list[Work]:
    """Generate the candidates of both programmes. The list may hold duplicates.

    They are the replacements and ties for sections that are eligible in any of `eligibilities`, and each kind
    of work in `investment.measures` anywhere in the network.
    """
    grid, measures = eligibilities[0].grid, investment.measures
    finder = TieFinder(model, grid.nodes, assumptions)
    works = [
        work
        for work in _replacements(model, grid, assumptions)
        if REPLACE in measures or any(eligibility.lowered_by(work) for eligibility in eligibilities)
    ]
    works += [tie for eligibility in eligibilities for tie in finder.for_sections(eligibility)]
    works += _worst_branches_by_name(eligibilities[0], assumptions)
    if NEW_TIE in measures:
        horizon = investment.horizon(assumptions)
        works += finder.for_feeders(horizon.grown_annuity(model, (1, horizon.horizon_years)))
    return [*works, *_devices(model, investment, [work for work in works if work.ends])]


def without_duplicates(generated: Iterable[Work], quoted: Sequence[Work]) -> list[Work]:
    """Merge generated and quoted works into one list, sorted by id, with each work once.

    A quoted work displaces a generated one that does the same. An id that is taken gets its scope's mark.
    """
    works, scopes = {work.work_id: work for work in quoted}, {work.scope for work in quoted}
    for work in generated:
        if work.scope not in scopes:
            scopes.add(work.scope)
            while work.work_id in works:
                work = _marked(work)
            works[work.work_id] = work
    return [works[name] for name in sorted(works)]


def _marked(work: Work) -> Work:
    """The work with four characters more in its id, which follow from its scope."""
    return replace(
        work, work_id=f"{work.work_id}-{hashlib.sha256(repr(work.scope).encode()).hexdigest()[:4]}"
    )


def _replacements(model: RiskModel, grid: Grid, assumptions: Assumptions) -> Iterator[Work]:
    """Yield a replacement for each branch of known length that would fail less if it were new.

    Cables that limit a back-feed get one too, singly and together: `R-<first>+<how many more>-<mark>`.
    """
    lengths = dict(grid.branches.select("branch_id", "length_km").drop_nulls().rows())
    names, limiting = list(model.branch_of), limiting_cables(model)
    singles = {*np.flatnonzero(model.new_rates < model.today.branch_rates).tolist(), *chain(*limiting)}
    for branches in [*((each,) for each in sorted(singles)), *(each for each in limiting if len(each) > 1)]:
        chosen = tuple(names[each] for each in branches)
        if all(name in lengths for name in chosen):
            km, more = [lengths[name] for name in chosen], f"+{len(chosen) - 1}" * (len(chosen) > 1)
            work = Work(f"R-{min(chosen)}{more}", replacement_cost(km, assumptions), sum(km), chosen)
            yield _marked(work) if more else work


def _worst_branches_by_name(eligibility: Eligibility, assumptions: Assumptions) -> Iterator[Work]:
    """Yield the replacements of several branches that `must_do` names.

    `R-<section>-<n>` is the section's n branches with the highest rates. With a final `v`, it is the n whose
    rates fall most for their cost.
    """
    grid, basis = eligibility.grid, eligibility.case.rate_basis
    for name in assumptions.must_do:
        match = re.fullmatch(r"R-(.+)-([1-9]\d*)(v?)", name)
        if (
            not match
            or f"S-{match[1]}" not in eligibility.section_ids
            or name[2:] in grid.branches["branch_id"]
        ):
            continue
        members = grid.branches["branch_id"].is_in(eligibility.branches_of(f"S-{match[1]}"))
        rows = (
            grid.branches.filter(members).select("branch_id", "length_km", basis, f"new_{basis}").drop_nulls()
        )
        ranked = sorted(
            (
                -((rate - new) / max(replacement_cost([km], assumptions), 1e-9) if match[3] else rate),
                branch,
                km,
            )
            for branch, km, rate, new in rows.rows()
        )
        if len(ranked) >= int(match[2]):
            _, branches, lengths = zip(*ranked[: int(match[2])], strict=True)
            yield Work(name, replacement_cost(lengths, assumptions), sum(lengths), tuple(sorted(branches)))


def _devices(model: RiskModel, investment: Investment, ties: Sequence[Work]) -> Iterator[Work]:
    """Yield the new breakers, sensors and remote controls that `investment.measures` allows."""
    if not {REMOTE_CONTROL, BREAKER, SENSOR} & set(investment.measures):
        return
    system, ends, is_crew = model.system, model.system.ends, model.restoration.model == "crew"
    copier, names = FeederCopier(system), system.network.branches["branch_id"].to_list()
    demand = model.cost_per_hour + model.cost_per_interruption

    def locations(is_possible: np.ndarray) -> list[int]:
        is_possible = is_possible & copier.is_supplied[system.station]
        return list(np.flatnonzero(candidate_ends(copier, is_possible, demand)).tolist())

    breakers = []
    if BREAKER in investment.measures:
        child = element_tree(system).child
        is_wanted = child >= model.vertex_count if len(names) > _FEW_BRANCHES else child != NONE
        breakers = locations(is_wanted & ~ends.protects)
        yield from (device(BREAKER, names[end // 2], model.end_nodes[end], investment) for end in breakers)
    if SENSOR in investment.measures and is_crew:
        for end in locations(system.lacks_sensor):
            yield device(SENSOR, names[end // 2], model.end_nodes[end], investment)
    if REMOTE_CONTROL in investment.measures:
        manual = locations(ends.can_be_remote & ~ends.is_remote & (is_crew | (system.station != SOURCE)))
        manual_breakers = [end for end in breakers if not ends.is_remote[end]]
        stations = {model.end_nodes[end] for end in [*manual, *manual_breakers]}
        stations |= {tie.ends[1] for tie in ties} - model.primaries
        yield from (remote_control(node, investment) for node in sorted(stations))
