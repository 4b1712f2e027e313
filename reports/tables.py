"""The warehouse as a report reads it, and the tables that go both on a page and in a spreadsheet."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from duckdb import DuckDBPyConnection

from reports import language
from reports.labels import label
from reports.language import UNKNOWN, _

Row = dict[str, Any]
LARGE_BRANCH_COUNT = 20_000


@dataclass(frozen=True)
class Kind:
    """How a column is shown: on a page, and as a spreadsheet's number format if it is not text."""

    show: Callable[[Any], str]
    cell_format: str | None = None
    leads_to: str | None = None
    """For an id: what the explorer calls such a thing, or "" if it may be any."""


TEXT, LABEL = Kind(str), Kind(label)
YES_NO = Kind(lambda value: _("yes") if value else _("no"))
WHOLE, TENTHS, HUNDREDTHS, THOUSANDTHS = (
    Kind(partial(language.number, decimals=decimals), "#,##0" + "." * bool(decimals) + "0" * decimals)
    for decimals in range(4)
)
YEAR, PLAIN = Kind(str, "0"), Kind(language.plain, "General")
SIGNIFICANT, P_VALUE = Kind(language.significant, "General"), Kind(language.p_value, "0.000")
PERCENT = Kind(language.percent, '0.0"%"')
DATE, MONTH = Kind(partial(language.date, pattern="d MMM y"), "dd/mm/yyyy"), Kind(language.month, "mmm yyyy")


_IDS = {
    "branch": ("branch_id", "worst_branch_id", "limiting_branch_id", "most_loaded_branch_id", "partner_id"),
    "feeder": ("feeder_id", "scope_id"),
    "section": ("section_id",),
    "node": ("node_id", "from_node", "to_node"),
    "work": ("work_id", "intervention_id"),
    "project": ("project_id",),
    "": ("element_id",),
}
_ID_KINDS = {column: Kind(str, None, thing) for thing, columns in _IDS.items() for column in columns}
"""A column of text with one of these names leads to the explorer."""

Column = tuple[str, str, Kind]
"""A heading, an SQL expression, and how its values are shown."""


def score(metric: str) -> str:
    """The expression for one metric of a model, over marts.model_scores."""
    return f"any_value(value) filter (metric = '{metric}')"


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    kinds: list[Kind]
    rows: list[tuple[Any, ...]]

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self, limit: int | None = None) -> list[list[str]]:
        return [
            [
                UNKNOWN if value is None else kind.show(value)
                for kind, value in zip(self.kinds, row, strict=True)
            ]
            for row in self.rows[:limit]
        ]

    def split(self) -> dict[Any, "Table"]:
        """One table for each value of the first column, without that column."""
        parts: dict[Any, Table] = {}
        for key, *rest in self.rows:
            parts.setdefault(key, Table(self.title, self.headings[1:], self.kinds[1:], [])).rows.append(
                tuple(rest)
            )
        return parts


@dataclass(frozen=True)
class Results:
    db: DuckDBPyConnection

    def rows(self, query: str, *parameters: object) -> list[Row]:
        result = self.db.execute(query, parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def row(self, query: str, *parameters: object) -> Row:
        """The first row; empty if there is none."""
        return next(iter(self.rows(query, *parameters)), {})

    def columns(self, query: str) -> list[list[Any]]:
        result = self.db.sql(query)
        rows = result.fetchall()
        return [[row[index] for row in rows] for index in range(len(result.columns))]

    def drawn(self, *figures: Callable[["Results"], str | None]) -> dict[str, str | None]:
        """Charts, by the names of the functions that draw them."""
        return {draw.__name__: draw(self) for draw in figures}

    def table(self, title: str, source: str, *columns: Column, parameters: Sequence[object] = ()) -> Table:
        """Query a table. `source` is the SQL from `from` on. A column with no value at all is left out."""
        expressions = ", ".join(expression for _heading, expression, _kind in columns)
        rows = self.db.execute(f"select {expressions} {source}", parameters).fetchall()
        kept = [
            index for index in range(len(columns)) if not rows or any(row[index] is not None for row in rows)
        ]
        shown = [columns[index] for index in kept]
        headings = [heading for heading, *_rest in shown]
        kinds = [_ID_KINDS.get(name, kind) if kind is TEXT else kind for _heading, name, kind in shown]
        return Table(title, headings, kinds, [tuple(row[index] for index in kept) for row in rows])

    @cached_property
    def run(self) -> Row:
        return self.row(
            "select run_id, version, settings, settings_sha256, summary.* from meta.run, "
            "marts.run_summary as summary"
        )

    @property
    def is_large(self) -> bool:
        """Whether the network has too many works and inspections for the pages to list them."""
        return bool(self.run["branches"] > LARGE_BRANCH_COUNT)

    @cached_property
    def settings(self) -> Row:
        settings: Row = json.loads(self.run["settings"])
        return settings

    @cached_property
    def skipped(self) -> dict[str, str]:
        return dict(
            self.db.sql(
                "select analysis, reason from marts.analysis_status where status = 'skipped'"
            ).fetchall()
        )

    @cached_property
    def filing(self) -> Row:
        """The totals of the filed plan, with the number of each kind of amendment. Empty if there is none."""
        return self.row(
            "from marts.delivery_summary, (select count(*) filter (action = 'drop') as to_drop, "
            "count(*) filter (action = 'add') as to_add, count(*) filter (action = 'swap') as to_swap, "
            "coalesce(sum(cost) filter (action = 'add'), 0) as added_cost from marts.plan_amendments)"
        )

    def money(self, heading: str) -> str:
        return f"{heading}, {self.settings['currency']}"
