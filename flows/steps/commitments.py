"""The filed works, as the choice of works and the account of their delivery need them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from analytics.plan import Work
from analytics.plan.commitments import Commitment, Commitments
from analytics.plan.problem import PROGRAMMES
from flows.analysis import Context

COMMITMENT_READS = ("derived.filed_states", "derived.filed_scopes", "derived.work_payments")


def filed_work(row: Mapping[str, Any]) -> Work:
    """The work that a row of `filed_works` describes."""
    return Work.from_row(row, row["scope"] or ())


def filed_works(context: Context, *, as_filed: bool = False) -> list[dict[str, Any]]:
    """Where each work stands, with its `scope`: its branches today, or as they were filed."""
    table = "filed_work_branches" if as_filed else "filed_scopes"
    return context.query(
        "from derived.filed_states left join (select work_id, list(distinct branch_id order by branch_id) as "
        f"scope from derived.{table} group by work_id) using (work_id) order by work_id"
    ).to_dicts()


def open_years(context: Context) -> int:
    """How many years remain: those of the programme, and any later ones to which a filed work was moved."""
    years = context.years
    latest = context.query("select max(budget_year) from derived.filed_states where is_open").item()
    count = max(years.start_year, years.last_year, latest or 0) - years.start_year + 1
    return int(min(count, context.settings.plan.horizon_years - 1))


def stored_commitments(context: Context) -> Commitments:
    years, count, filed, closed = context.years, open_years(context), [], []
    spent = defaultdict[tuple[str, int], float](float)
    for row in filed_works(context):
        year, work = min(row["budget_year"] - years.start_year + 1, count), filed_work(row)
        if row["is_open"]:
            sunk = (row["actual_cost"] or 0) if row["status"] == "started" else None
            filed.append(Commitment(work, row["programme"], year, sunk))
            spent[row["programme"], year] -= work.cost
        else:
            closed.append(work)
    for programme, calendar_year, amount in context.query(
        "select programme, calendar_year, spent + committed from derived.work_payments order by all"
    ).rows():
        if calendar_year >= years.start_year:
            spent[programme, min(calendar_year - years.start_year + 1, count)] += amount
    unfunded = range(max(years.last_year - years.start_year + 2, 1), count + 1)
    gone = {slot: amount for slot, amount in spent.items() if abs(amount) > 1e-6}
    return Commitments(
        filed, closed, gone | {(each, year): math.inf for each in PROGRAMMES for year in unfunded}
    )
