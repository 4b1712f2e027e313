"""One of the user's files as it is being read, and the cells that come out of it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

import polars as pl

from warehouse.findings import Findings, Severity
from warehouse.schema import Table
from warehouse.settings.mapping import Source

HEADER_SEARCH_ROWS = 40


class UnreadableFileError(Exception):
    """Nothing in the file can be trusted. The reason is already among the findings."""


@dataclass(frozen=True)
class Cells:
    """A file's rows under its own column names."""

    header: list[str]
    columns: list[pl.Series]
    lines: pl.Series
    """Each row's line in a text file, its row in a sheet, or its number in a layer."""
    header_line: int | None = None
    crs: str | None = None
    separator: str | None = None
    rejected_count: int = 0
    """Rows that could not even be split into cells."""
    above: Sequence[Sequence[str | None]] = ()
    """The rows above the header."""

    def filter(self, is_kept: pl.Series) -> "Cells":
        columns = [column.filter(is_kept) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines.filter(is_kept))


@dataclass
class Export:
    path: Path
    label: str
    table: Table
    source: Source
    timezone: str = "UTC"
    findings: Findings = field(default_factory=Findings)
    part: str | None = None
    """The layer or sheet, once it is chosen."""
    units: dict[str, str] = field(default_factory=dict)
    """By our column: what a row of units under the header says."""

    @property
    def block(self) -> str:
        """Where the settings for this file go."""
        return f"[[inputs.{self.table.name}]]"

    def note(self, severity: Severity, check: str, message: str, **details: str | int | None) -> None:
        self.findings.add(
            severity, check, message, table_name=self.table.name, file=self.label, part=self.part, **details
        )

    def note_rows(
        self,
        severity: Severity,
        check: str,
        message: str,
        lines: pl.Series,
        values: pl.Series,
        column: str | None,
    ) -> None:
        rows = pl.DataFrame({"line": lines, "text": values}).with_columns(
            file=pl.lit(self.label), part=pl.lit(self.part, pl.String)
        )
        self.findings.add_rows(
            severity, check, message, rows, table=self.table.name, column=column, value="text"
        )

    def refuse(self, check: str, message: str, **details: str | int | None) -> UnreadableFileError:
        """Record why the file cannot be used, and return the error to raise."""
        self.note("error", check, message, **details)
        return UnreadableFileError(message)

    def choose_part(self, key: str, available: Sequence[str]) -> str:
        """The layer or sheet that the mapping names, else the only one, else the one named like the table."""
        wanted: str | None = getattr(self.source, key)
        matches = [name for name in available if plain_name(name) == plain_name(wanted or self.table.name)]
        if not matches and not wanted and len(available) == 1:
            matches = list(available)
        if not matches:
            raise self.refuse(
                f"unknown_{key}",
                f"Set {key} under {self.block} to one of: {', '.join(available) or '(the file has none)'}.",
                value=wanted,
            )
        self.part = wanted if wanted in matches else matches[0]
        return self.part

    def locate(self, cells: Cells, heading: str) -> int | None:
        """The position of a column, by its exact heading or else by its plain one."""
        found = [index for index, name in enumerate(cells.header) if name == heading] or [
            index
            for index, name in enumerate(cells.header)
            if name and plain_name(name) == plain_name(heading)
        ]
        if len(found) > 1:
            raise self.refuse(
                "repeated_column",
                "Two columns have this name. Remove or rename one.",
                line=cells.header_line,
                column_name=heading,
            )
        return found[0] if found else None

    def require(self, cells: Cells, heading: str, remedy: str) -> int:
        """The position of a column. Refuses the file if it has none."""
        if (index := self.locate(cells, heading)) is None:
            names = ", ".join(filter(None, cells.header))[:400]
            if cells.header_line and not self.source.header_row:
                remedy += " If the headings are on another row, set header_row, which is 0 for none."
            raise self.refuse(
                "missing_column",
                f"No such column; the file has: {names}. {remedy}",
                line=cells.header_line,
                column_name=heading,
            )
        return index

    @property
    def header_search_rows(self) -> int:
        """How many rows at the top of the file `find_header` needs."""
        return self.source.header_row or HEADER_SEARCH_ROWS

    def find_header(self, rows: Sequence[Sequence[str | None]]) -> tuple[int, list[str]]:
        """The number of rows before the data, and the headings.

        The header is the row that the mapping names, else the first with the most known headings, else the
        one with the most words.
        """
        if (stated := self.source.header_row) == 0:
            return 0, [str(position + 1) for position in range(max(map(len, rows)))]
        if stated and stated > len(rows):
            raise self.refuse(
                "unknown_header_row",
                f"There are only {len(rows)} rows. Correct header_row under {self.block}.",
            )
        ranks, first = list(map(self.header_rank, rows)), _after_preamble(rows)
        row = (
            stated - 1
            if stated
            else max(range(len(rows)), key=lambda n: (ranks[n][0], n >= first, ranks[n][1], -n))
        )
        return row + 1, [(cell or "").strip() for cell in rows[row]]

    def header_rank(self, cells: Sequence[str | None]) -> tuple[int, int]:
        """A row's rank as the header: its count of known headings, then of words if under two are known."""
        unmapped = [name for name in self.table.column_names if name not in self.source.columns]
        wanted = set(map(plain_name, [*unmapped, *self.source.named_headings]))
        score = len(wanted & {plain_name(cell) for cell in cells if cell})
        return score, len(_words(cells)) if score < 2 else 0


def _words(cells: Sequence[str | None]) -> set[str]:
    return {
        cell.strip() for cell in cells if cell and len(cell.strip()) > 1 and re.match(r"\W*[^\W\d]", cell)
    }


def _after_preamble(rows: Sequence[Sequence[str | None]]) -> int:
    """The first row after any small table, such as one about the site, that stands above a longer one."""
    filled = [sum(bool(cell and cell.strip()) for cell in row) for row in rows]
    blocks = [
        list(block) for is_filled, block in groupby(range(len(rows)), lambda n: filled[n] > 0) if is_filled
    ]
    longest = max(blocks, key=len, default=[0])
    is_headed = len(_words(rows[longest[0]])) == filled[longest[0]] > 1
    is_after_table = any(len(block) > 1 for block in blocks if block[0] < longest[0])
    return longest[0] if is_headed and is_after_table else 0


def plain_name(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\s_\-().\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())
