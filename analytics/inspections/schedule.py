"""Assigns the recommended inspections to months: highest risk first, with neighbours together."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count

import numpy as np
import polars as pl

from analytics.common import Flags, Ints, NotEnoughDataError
from analytics.inspections.selection import Limits, Selector

_SIMILAR_RISK_SHARE = 0.7
"""A branch is inspected with a riskier one of its feeder if it has at least this share of that one's risk."""


def working_months(as_of: dt.date, closed_months: Collection[int]) -> Iterator[dt.date]:
    """Yield the first day of each month after `as_of`, skipping the `closed_months` of the year (1 to 12)."""
    if len(set(closed_months)) == 12:
        raise NotEnoughDataError("The heat-wave season lasts all year. Set inspections.allow_heat_season.")
    months = (divmod(number, 12) for number in count(12 * as_of.year + as_of.month))
    return (dt.date(year, month + 1, 1) for year, month in months if month + 1 not in closed_months)


def make_schedule(
    branches: pl.DataFrame,
    recommended: Flags,
    limits: Limits,
    *,
    months: Iterator[dt.date],
    per_month: int,
    promised: Mapping[str, dt.date],
) -> pl.DataFrame:
    """Assign each recommended inspection to one of `months`, at most `per_month` in each.

    `branches` has branch_id, feeder_id, core_index and `risk`, in the order of the arrays. If it has a mean
    `value` in place of `risk`, the branches with a core index of 1 go first. `promised` gives the months of
    inspections that are already committed. They are kept, and others give way to them; if the limits cannot
    hold them all, none is kept.

    The result has branch_id, month, cost, partner_id (a neighbour in the same visit) and is_commitment.
    """
    ids = branches["branch_id"].to_list()
    is_promised = branches["branch_id"].is_in(list(promised)).to_numpy() & ~limits.never
    month_of = {row: promised[ids[row]] for row in np.flatnonzero(is_promised).tolist()}
    chosen, paired = recommended, limits
    if month_of and len(limits.pairs):
        pairs = _pairs_keeping_promises(limits, recommended | is_promised, month_of, per_month)
        paired = replace(limits, neighbours=pairs)
    if (is_promised & ~chosen).any() or (len(paired.pairs) < len(limits.pairs) and _overruns(paired, chosen)):
        try:
            closeness = recommended * (1 + branches["core_index"].to_numpy())
            chosen = Selector(replace(paired, must=limits.must | is_promised)).best(closeness[None], 1e-6)[0]
            chosen &= recommended | is_promised | bool(limits.in_area)
        except NotEnoughDataError:
            is_promised[:], month_of, paired = False, {}, limits

    partner: dict[int, int] = {}
    for one, other in paired.partners(chosen).tolist() if len(paired.pairs) else ():
        partner |= {one: other, other: one}
    month_of = {partner[row]: month for row, month in month_of.items() if row in partner} | month_of
    used, open_months = Counter(month_of.values()), [next(months)]
    for row in (_by_risk if "risk" in branches.columns else _core_first)(branches, chosen, limits.must):
        if row in month_of:
            continue
        visit = {row, partner.get(row, row)}
        open_months = [month for month in open_months if used[month] < per_month]
        while not (fitting := [month for month in open_months if used[month] + len(visit) <= per_month]):
            open_months.append(next(months))
        month_of |= dict.fromkeys(visit, fitting[0])
        used[fitting[0]] += len(visit)

    rows = [
        (
            ids[row],
            month,
            limits.costs[row] * (1 - limits.discount * (row in partner)),
            ids[partner[row]] if row in partner else None,
            bool(is_promised[row]),
        )
        for row, month in month_of.items()
    ]
    return pl.DataFrame(rows, SCHEDULE_COLUMNS, orient="row")


SCHEDULE_COLUMNS: dict[str, type] = {
    "branch_id": str,
    "month": dt.date,
    "cost": float,
    "partner_id": str,
    "is_commitment": bool,
}


def _pairs_keeping_promises(
    limits: Limits, wanted: Flags, month_of: Mapping[int, dt.date], per_month: int
) -> Ints:
    """The neighbours that can share a visit, given the month that was promised to each row of `month_of`.

    Two promised branches must have the same month. A promised branch can bring an unpromised one only if its
    month has a free place. The places go first to the pairs that would save most among the `wanted`.
    """
    used, has_place, kept = Counter(month_of.values()), set[int](), set[tuple[int, ...]]()
    likeliest_first = sorted(limits.pairs.tolist(), key=lambda pair: not wanted[pair].all())
    for pair in (*limits.partners(wanted).tolist(), *likeliest_first):
        fixed = [row for row in pair if row in month_of]
        if len(fixed) == 2 and month_of[fixed[0]] != month_of[fixed[1]]:
            continue
        if len(fixed) == 1 and fixed[0] not in has_place:
            if used[month_of[fixed[0]]] >= per_month:
                continue
            used[month_of[fixed[0]]] += 1
            has_place.add(fixed[0])
        kept.add(tuple(sorted(pair)))
    return limits.pairs[[tuple(sorted(pair)) in kept for pair in limits.pairs.tolist()]]


def _overruns(limits: Limits, chosen: Flags) -> bool:
    saved = limits.discount * limits.costs[limits.partners(chosen)].sum()
    return bool(limits.costs[chosen].sum() - saved > limits.budget + 1e-9)


def _by_risk(branches: pl.DataFrame, chosen: Flags, must: Flags) -> list[int]:
    """Order the rows: required ones first, then by risk, each with those of similar risk on its feeder."""
    ranked = (
        branches.with_row_index()
        .select("index", "branch_id", "risk", must=must, route=pl.coalesce("feeder_id", "branch_id"))
        .filter(chosen)
        .sort("must", "risk", "branch_id", descending=[True, True, False])
    )
    visits: list[list[int]] = []
    latest: dict[tuple[bool, str], tuple[float, list[int]]] = {}
    for row, _, own, is_required, route in ranked.iter_rows():
        worst, visit = latest.get((is_required, route), (np.inf, []))
        if own < _SIMILAR_RISK_SHARE * worst:
            visits.append(visit := [])
            latest[is_required, route] = own, visit
        visit.append(row)
    return [row for visit in visits for row in visit]


def _core_first(branches: pl.DataFrame, chosen: Flags, must: Flags) -> list[int]:
    """Order the rows: required ones, then the core, then the rest; within each, the best feeder first."""
    return (
        branches.with_row_index()
        .with_columns(
            tier=pl.Series(must).cast(int) + (pl.col("core_index") == 1).cast(int),
            route=pl.coalesce("feeder_id", "branch_id"),
        )
        .filter(chosen)
        .with_columns(pl.col("core_index", "value").mean().over("tier", "route").round(9))
        .sort(
            "tier", "core_index", "value", "route", "branch_id", descending=[True, True, True, False, False]
        )["index"]
        .to_list()
    )
