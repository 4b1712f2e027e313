"""In which years the money of each filed work went out, and what is still committed to it.

The years come from `work_spend`, or else from what the last filing recorded. Money that has a year in neither
counts in the year in which the work was finished or, for an unfinished work, in the year of the as-of date.
"""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import polars as pl

from warehouse.filings.following import Row
from warehouse.filings.format import Filing
from warehouse.findings import Findings

TABLE = "work_spend"
_ROUNDING = 0.5


class Payments:
    def __init__(
        self, filings: Sequence[Filing], listed: pl.DataFrame, as_of: dt.date, findings: Findings
    ) -> None:
        self.filings, self.as_of, self.findings = filings, as_of, findings
        tables = filings[-1].tables
        known = pl.concat([tables[name]["work_id"] for name in ("works", "earlier_works", "spend")])
        is_known, is_past = pl.col("work_id").is_in(known.implode()), pl.col("year") <= as_of.year
        message = "No filed plan has this work, so the row was not used. Take the id from works.csv."
        findings.add_rows(
            "error", "unknown_work", message, listed.filter(~is_known), table=TABLE, column="work_id"
        )
        message = f"This is after the as-of date ({as_of}), so the row does not count yet."
        findings.add_rows(
            "warning", "future_spend", message, listed.filter(~is_past), table=TABLE, column="year"
        )
        listed = listed.filter(is_known, is_past)
        self._rows, self._recorded = listed, tables["spend"]
        self._listed = _by_work(listed.select("work_id", "year", "amount"))
        self._dated = _by_work(self._recorded.select("work_id", "calendar_year", "spent")) | self._listed

    def with_costs(self, work: Row) -> Row:
        """A work's row, with actual_cost from its payments. A planned work with payments becomes started."""
        name, status, stated = work["work_id"], work["status"], work["actual_cost"]
        if name not in (self._listed if status == "done" else self._dated):
            return work
        paid = math.fsum(self._dated[name].values())
        if status in ("planned", "started"):
            return work | {"status": "started" if paid > 0 else status, "actual_cost": max(paid, stated or 0)}
        if stated is not None and name in self._listed and paid > stated + _ROUNDING:
            message = (
                f"The rows of this work add up to {paid:,.0f}, but its actual_cost is {stated:,.0f}, which "
                "was used. Correct one of the two."
            )
            rows = self._rows.filter(work_id=name).head(1)
            self.findings.add_rows("warning", "spend_differs", message, rows, table=TABLE, column="work_id")
        return work | {"actual_cost": paid if stated is None else stated}

    def by_year(self, states: Sequence[Row]) -> Iterator[Row]:
        """The rows of `derived.work_payments`. A past plan's works count only in this plan's years."""
        first_year, names = self.filings[0].manifest.first_year, {each.name for each in self.filings}
        for work in states:
            is_finished = work["is_built"] or work["status"] == "cancelled"
            spent = work["charged"] if is_finished else work["actual_cost"] or 0
            paid = defaultdict(float, self._dated.get(work["work_id"], {}))
            last_year = work["budget_year"] if is_finished else max(self.as_of.year, first_year)
            paid[last_year] += round(spent - math.fsum(paid.values()), 6)
            committed = {work["budget_year"]: work["charged"] - spent}
            for year in sorted(paid.keys() | committed.keys()):
                amounts = {"spent": paid[year], "committed": committed.get(year, 0)}
                if any(amounts.values()) and (work["filing"] in names or year >= first_year):
                    yield work | amounts | {"calendar_year": year}
        # A later filing drops a work whose asset has gone, but still records what was spent on it.
        dropped = self._recorded.filter(~pl.col("work_id").is_in([work["work_id"] for work in states]))
        for name, programme in dropped.select("work_id", "programme").unique(maintain_order=True).rows():
            for year, amount in self._dated[name].items():
                if year >= first_year:
                    yield {
                        "work_id": name,
                        "programme": programme,
                        "calendar_year": year,
                        "spent": amount,
                        "committed": 0,
                    }


def _by_work(rows: pl.DataFrame) -> dict[str, dict[int, float]]:
    sums: dict[str, dict[int, float]] = {}
    for name, year, amount in sorted(rows.rows()):
        own = sums.setdefault(name, {})
        own[year] = own.get(year, 0) + amount
    return sums
