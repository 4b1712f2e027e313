"""Generates the candidate works: cable replacements, new ties and new devices.

A work's id follows from what it does and where, so it is the same from run to run.
"""

import hashlib
import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from analytics.network.forest import NONE
from analytics.network.tree import SOURCE
from analytics.plan.bottlenecks import limiting_cables
from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions, Investment
from analytics.plan.ties import TieFinder
from analytics.reliability.device_locations import candidate_ends, element_tree
from analytics.reliability.feeder_copies import FeederCopier
from analytics.risk import RiskModel, Work
from analytics.risk.works import BREAKER, NEW_TIE, REMOTE_CONTROL, REPLACE, SENSOR

_FEW_BRANCHES = 60
"""On a larger network a breaker is tried only at a branch's source end, where it covers that branch too."""


def replacement(model: RiskModel, branches: Collection[int], assumptions: Assumptions) -> Work:
    """Make the work that replaces these branches: the cable, and a fixed amount for each stretch.

    Its id is `R-` and the branch's, or for several `R-<first>+<how many more>-<mark>`. Its cost is NaN if a
    length is not known.
    """
    names = tuple(model.branch_ids[each] for each in sorted(branches))
    km, stretches = sum(model.length_km[each] for each in sorted(branches)), model.stretches.among(branches)
    cost = round(assumptions.cable_cost_per_km * km + assumptions.replacement_fixed_cost * len(stretches), 2)
    work = Work(f"R-{names[0]}", cost, None if math.isnan(km) else km, names)
    return _marked(replace(work, work_id=f"{work.work_id}+{len(names) - 1}")) if names[1:] else work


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
    grid, measures = eligibilities[0].grid, investment.measures
    finder = TieFinder(model, grid.nodes, assumptions)
    most_cost = max(assumptions.budget_per_year, investment.budget_per_year)
    works = [
        work
        for work in _replacements(model, assumptions, most_cost, own_works)
        if REPLACE in measures or any(eligibility.lowered_by(work) for eligibility in eligibilities)
    ]
    works += [tie for eligibility in eligibilities for tie in finder.for_sections(eligibility)]
    works += _worst_branches_by_name(model, eligibilities[0], assumptions)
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


def _replacements(
    model: RiskModel, assumptions: Assumptions, most_cost: float, own_works: Iterable[Work]
) -> Iterator[Work]:
    """Yield a replacement for each stretch whose branches have a length, and would fail less if new.

    Cables that limit a back-feed get one too, by stretch and all together. A stretch is divided around a
    branch that the user has singled out, and where it would cost more than `most_cost`.
    """
    has_length = {each for each, km in enumerate(model.length_km) if not math.isnan(km)}
    limiting = [each for each in limiting_cables(model) if has_length.issuperset(each)]
    worn = has_length.intersection(np.flatnonzero(model.new_rates < model.today.branch_rates).tolist())
    worn.update(*limiting)
    names = [name.removeprefix("R-") for name in (*assumptions.must_do, *assumptions.never_do)]
    singled_out = [[name] for name in names] + [each.branch_ids for each in own_works if each.kind == REPLACE]
    groups = [worn.intersection(map(model.branch_of.get, each)) for each in singled_out]
    most_km = (most_cost - assumptions.replacement_fixed_cost) / (assumptions.cable_cost_per_km or 1e-9)
    for group in (worn.difference(*groups), *groups):
        for stretch in model.stretches.among(group):
            yield from (replacement(model, each, assumptions) for each in _pieces(model, stretch, most_km))
    yield from (replacement(model, each, assumptions) for each in limiting)


def _pieces(model: RiskModel, stretch: list[int], most_km: float) -> list[list[int]]:
    """Divide a stretch into the fewest runs of at most this length. If that is not positive, keep it."""
    pieces: list[list[int]] = [[]]
    km = 0.0
    for branch in stretch:
        km += model.length_km[branch]
        if pieces[-1] and km > most_km > 0:
            pieces.append([])
            km = model.length_km[branch]
        pieces[-1].append(branch)
    return pieces


def _worst_branches_by_name(
    model: RiskModel, eligibility: Eligibility, assumptions: Assumptions
) -> Iterator[Work]:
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
                -(
                    (rate - new) / max(replacement(model, [model.branch_of[branch]], assumptions).cost, 1e-9)
                    if match[3]
                    else rate
                ),
                branch,
            )
            for branch, _, rate, new in rows.rows()
        )
        if len(ranked) >= int(match[2]):
            worst = [model.branch_of[branch] for _, branch in ranked[: int(match[2])]]
            yield replace(replacement(model, worst, assumptions), work_id=name)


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
