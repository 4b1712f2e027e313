"""What was wrong, odd or derived in the input: each with its place, its value and what to do."""

from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from warehouse.errors import UserError

Severity = Literal["error", "warning", "info"]
"""`error`: a row or file was not used. `warning`: the input is odd. `info`: a note, as on a derived value."""

MAX_ROWS_LISTED = 5_000
PLACE = ("file", "part", "line")
SCHEMA = pl.Schema(
    {
        "severity": pl.String,
        "check_name": pl.String,
        "table_name": pl.String,
        "file": pl.String,
        "part": pl.String,
        "line": pl.Int64,
        "column_name": pl.String,
        "value": pl.String,
        "message": pl.String,
        "occurrences": pl.Int64,
        "longitude": pl.Float64,
        "latitude": pl.Float64,
    }
)


class Findings:
    """A growing list of findings."""

    def __init__(self) -> None:
        self._frames = [SCHEMA.to_frame()]

    def add(self, severity: Severity, check: str, message: str, **details: str | int | None) -> None:
        """Add one finding. `details` are further columns of SCHEMA."""
        row = {"severity": severity, "check_name": check, "message": message, "occurrences": 1, **details}
        self._frames.append(pl.DataFrame([row], schema=SCHEMA))

    def add_rows(
        self,
        severity: Severity,
        check: str,
        message: str | pl.Expr,
        rows: pl.DataFrame,
        *,
        table: str,
        column: str | None = None,
        value: str | pl.Expr | None = None,
    ) -> None:
        """Add a finding for each of `rows`, which have file, part and line, and may have a position.

        A finding's value comes from `value`, or else from `column`. At most MAX_ROWS_LISTED rows are listed.
        The last finding stands for any further rows, and its `occurrences` counts them too.
        """
        if rows.is_empty():
            return
        shown = value if value is not None else column or pl.lit(None)
        is_last = pl.int_range(pl.len()) == pl.len() - 1
        listed = (
            rows.sort(PLACE)
            .head(MAX_ROWS_LISTED)
            .with_columns(
                severity=pl.lit(severity),
                check_name=pl.lit(check),
                table_name=pl.lit(table),
                column_name=pl.lit(column),
                value=shown,
                message=pl.lit(message) if isinstance(message, str) else message,
                occurrences=1 + is_last * max(rows.height - MAX_ROWS_LISTED, 0),
            )
        )
        nowhere = {name: None for name in SCHEMA if name not in listed}
        self._frames.append(listed.with_columns(**nowhere).select(SCHEMA.names()).cast(SCHEMA))

    def extend(self, findings: pl.DataFrame) -> None:
        self._frames.append(findings)

    def frame(self) -> pl.DataFrame:
        return pl.concat(self._frames).with_columns(pl.col("value").str.slice(0, 200))


@dataclass(eq=False)
class InputError(UserError):
    """The input cannot be used. `findings` has the errors behind the message."""

    message: str
    findings: pl.DataFrame = field(default_factory=SCHEMA.to_frame)

    def __str__(self) -> str:
        return "\n".join([*describe(self.findings), self.message])


def describe(findings: pl.DataFrame, *, examples: int = 5) -> list[str]:
    """Findings as lines of text, worst first, with a few examples of each check in each file."""
    worst_first = pl.col("severity").replace_strict({"error": 0, "warning": 1, "info": 2})
    kind = ["check_name", "table_name", "file", "column_name"]
    lines = []
    for _, group in findings.sort(worst_first, *kind, "line", "message").group_by(
        "severity", *kind, maintain_order=True
    ):
        lines += [_describe_one(row) for row in group.head(examples).iter_rows(named=True)]
        if group.height > examples:
            lines.append(f"  … and {group.slice(examples)['occurrences'].sum():,} more like it")
    return lines


def _describe_one(row: dict[str, Any]) -> str:
    parts = {"part": "in {}", "line": "line {}", "column_name": "column {}", "value": "value {!r}"}
    place = [row["file"] or row["table_name"]]
    place += [form.format(row[name]) for name, form in parts.items() if row[name] is not None]
    count = f" ({row['occurrences']:,} cases)" if row["occurrences"] > 1 else ""
    return (
        f"{row['severity']} [{row['check_name']}] {', '.join(filter(None, place))}{count}: {row['message']}"
    )
