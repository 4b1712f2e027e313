"""The recommended inspections by month: the highest risk first, neighbours together, and promises kept."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count

import numpy as np
import polars as pl

from analytics.common import Flags, NotEnoughDataError
from analytics.inspections.selection import Limits, Selector

_LIKE_RISK = 0.7
"""A branch goes along with a worse one of its feeder if it has at least this share of that one's risk."""


def working_months(as_of: dt.date, closed_months: Collection[int]) -> Iterator[dt.date]:
    """From the month after `as_of`, without those of the year in which no outage may be planned."""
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
    """branch_id, month, cost, partner_id and is_commitment.

    `branches` has branch_id, feeder_id, core_index and `risk`, in the order of the arrays. With a mean
    `value` in place of the risk, the core goes first. `promised` are kept in their months, and other
    inspections give way to them. If the limits cannot hold them all, none is kept.
    """
    is_promised = branches["branch_id"].is_in(list(promised)).to_numpy() & ~limits.never
    chosen = recommended
    if (is_promised & ~chosen).any():
        try:
            closeness = recommended * (1 + branches["core_index"].to_numpy())
            chosen = Selector(replace(limits, must=limits.must | is_promised)).best(closeness[None], 1e-6)[0]
            chosen &= recommended | is_promised | bool(limits.in_area)
        except NotEnoughDataError:
            is_promised[:] = False

    ids = branches["branch_id"].to_list()
    partner: dict[int, int] = {}
    for one, other in limits.partners(chosen).tolist() if len(limits.pairs) else ():
        partner |= {one: other, other: one}
    when = {row: promised[ids[row]] for row in np.flatnonzero(is_promised).tolist()}
    when = {partner[row]: month for row, month in when.items() if row in partner} | when
    used, open_months = Counter(when.values()), [next(months)]
    for row in (_by_risk if "risk" in branches.columns else _core_first)(branches, chosen, limits.must):
        if row in when:
            continue
        visit = {row, partner.get(row, row)}
        open_months = [month for month in open_months if used[month] < per_month]
        while not (fitting := [month for month in open_months if used[month] + len(visit) <= per_month]):
            open_months.append(next(months))
        when |= dict.fromkeys(visit, fitting[0])
        used[fitting[0]] += len(visit)

    rows = [
        (
            ids[row],
            month,
            limits.costs[row] * (1 - limits.discount * (row in partner)),
            ids[partner[row]] if row in partner else None,
            bool(is_promised[row]),
        )
        for row, month in when.items()
    ]
    return pl.DataFrame(rows, SCHEDULE_COLUMNS, orient="row")


SCHEDULE_COLUMNS: dict[str, type] = {
    "branch_id": str,
    "month": dt.date,
    "cost": float,
    "partner_id": str,
    "is_commitment": bool,
}


def _by_risk(branches: pl.DataFrame, chosen: Flags, must: Flags) -> list[int]:
    """What is required, and then by risk, each branch bringing along those of its feeder that are like it."""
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
        if own < _LIKE_RISK * worst:
            visits.append(visit := [])
            latest[is_required, route] = own, visit
        visit.append(row)
    return [row for visit in visits for row in visit]


def _core_first(branches: pl.DataFrame, chosen: Flags, must: Flags) -> list[int]:
    """What is required, then the core, then the rest; within each, the most worthwhile feeder first."""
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
