"""One of the user's files as it is being read, and the cells that come out of it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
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

    def header_score(self, cells: Sequence[str | None]) -> int:
        """How many of the columns that we look for are among these cells."""
        wanted = {self.source.columns.get(name, name) for name in self.table.column_names}
        found = {plain_name(cell) for cell in cells if cell}
        return len(found & set(map(plain_name, [*wanted, *self.source.covariates])))

    def find_header(self, rows: Sequence[Sequence[str | None]]) -> int:
        """The first row with the most known column names, else the first of the fullest."""
        return max(range(len(rows)), key=lambda row: (*self.header_rank(rows[row]), -row))

    def header_rank(self, cells: Sequence[str | None]) -> tuple[int, int]:
        score = self.header_score(cells)
        return score, sum(bool(cell and cell.strip()) for cell in cells) if score < 2 else 0


def plain_name(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\s_\-().\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())
