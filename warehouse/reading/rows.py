"""One file's cells as typed rows of one of our tables. A row with an unreadable value is set aside."""

from dataclasses import dataclass
from functools import cache

import polars as pl

from warehouse.reading.distinct import Distinct
from warehouse.reading.events import last_updates, planned_work
from warehouse.reading.export import Cells, Export
from warehouse.reading.geometry_cells import read_geometry, with_ids_from_shapes
from warehouse.reading.matched import COVARIATE, Matched
from warehouse.reading.parsing import parse_columns
from warehouse.reading.placeholders import is_placeholder
from warehouse.reading.reshaping import reshape
from warehouse.reading.text import as_text, blanked, parse_labels, trimmed
from warehouse.reading.units import conversion, unit_of
from warehouse.reading.values import (
    DTYPES,
    NUMERIC,
    TEMPORAL,
    expectation,
    parse_setting,
)
from warehouse.schema import GEOMETRY, Column, Table

_YEAR_OR_QUARTER = (
    r"(?i)^(?:(?:fy|cy) ?\d{2,4}(?:[-/]\d{2,4})?|(?:19|20)\d\d(?:[-/](?:1[3-9]|[2-9]\d|\d{4})|[- "
    r"]?[qt][1-4])?|[qt][1-4][-/ ]?\d{2,4})$"
)
_NEVER_RETIRED = r"(?:^|\D)(?:9999|2999|4712)(?:\D|$)|^99991231"
"""The years that asset registers write for "still in service"."""


@dataclass(frozen=True)
class Rows:
    frame: pl.DataFrame
    """The table's columns, any covariates under the prefix COVARIATE, and file, part and line."""
    rejected_count: int


def table_schema(table: Table) -> pl.Schema:
    columns = {column.name: DTYPES[column.kind] for column in table.columns}
    geometry = {GEOMETRY: pl.Binary()} if table.geometry else {}
    return pl.Schema({**columns, **geometry, "file": pl.String(), "part": pl.String(), "line": pl.Int64()})


def read_rows(export: Export, cells: Cells) -> Rows:
    """Reshape a file's cells as its mapping asks, and parse them. Findings go to the export."""
    file, table = Matched(export, reshape(export, cells)), export.table
    unmapped = {name: _unmapped(file, name) for name in file.given}
    values = parse_columns(file, unmapped)
    for column in table.columns:
        values[column.name] = _finish(file, column, values.get(column.name), unmapped.get(column.name))
    if table.geometry:
        values[GEOMETRY] = read_geometry(file, values)
    for column in table.columns:
        _check_filled(file, column, values)
    if readings := [name for name in table.one_of if name in file.given]:
        is_blank = pl.DataFrame([values[name].alias(name) for name in readings]).select(
            pl.all_horizontal(pl.all().is_null())
        )
        _drop_missed(file, readings[0], is_blank.to_series() & ~file.is_dropped & ~file.is_rejected)
    if table.name == "branches":
        values["branch_id"] = with_ids_from_shapes(file, values)
    elif table.name == "failures":
        values["planned"] = planned_work(file, values)
    elif "average_load_kw" in values:
        values |= _without_generation(file, values)
    for name, prefix in export.source.prefixes(table).items():  # a source with one meter need not name it
        values[name] = prefix + (values[name].fill_null("") if "measured_at" in values else values[name])

    frame = pl.DataFrame({**values, "line": file.lines}).with_columns(
        file=pl.lit(export.label), part=pl.lit(export.part, pl.String)
    )
    frame = frame.select(*table_schema(table), *(name for name in values if name.startswith(COVARIATE)))
    frame = frame.filter(~(file.is_rejected | file.is_dropped))
    frame = last_updates(file, frame) if export.source.repeats == "updates" else frame
    return Rows(frame, int(file.is_rejected.sum()) + cells.rejected_count)


def _codes(file: Matched, name: str) -> pl.Series:
    """The cells as the keys of `values.<name>` would spell them."""
    codes = parse_labels(file.given[name]).fill_null("")
    return codes.zip_with(codes.is_in(list(file.export.source.values[name])), codes.str.replace(r"\.0$", ""))


def _unmapped(file: Matched, name: str) -> pl.Series:
    """The cells that are left to parse: not those that the mapping translates, nor those that say "none"."""
    cells, export = file.given[name], file.export
    if name in export.source.values:
        cells = blanked(cells, _codes(file, name).is_in(list(export.source.values[name])))
    if name == GEOMETRY or name.startswith(COVARIATE):
        return cells
    column = export.table.column(name)
    if column.kind == "month":
        distinct = Distinct(cells)
        is_long = distinct.spread(as_text(distinct.cells).str.contains(_YEAR_OR_QUARTER)).fill_null(False)
        message = (
            "This spend is given by year or quarter. Its effect can be fitted only from monthly amounts, so "
            "these rows were not used. Export it by month."
        )
        file.note_once("warning", "spend_not_monthly", message, name, is_long)
        file.is_dropped |= is_long
        return blanked(cells, is_long)
    if name == "retired_on":
        cells = blanked(cells, as_text(cells).str.contains(_NEVER_RETIRED).fill_null(False))
    is_label = column.kind in ("id", "text", "boolean")
    may_be_empty = column.is_reading or column.unless_drawn or not column.required
    if may_be_empty and (is_none := is_placeholder(cells, is_label=is_label)) is not None:
        message = f"This was read as an empty cell. If it means something, translate it with values.{name}."
        file.note_once("info", "no_value", message, name, is_none)
        return blanked(cells, is_none)
    return cells


def _finish(file: Matched, column: Column, parsed: pl.Series | None, unmapped: pl.Series | None) -> pl.Series:
    """Add the mapping's own values, and set aside the rows whose cell could not be read."""
    name, export = column.name, file.export
    if parsed is None or unmapped is None:
        given = export.source.constants.get(name)
        constant = (
            _no_value(column, export.timezone)
            if given is None
            else _from_settings(export, column, "constants", [given])
        )
        return constant.new_from_index(0, len(file.lines))
    if table := export.source.values.get(name):
        ours = _from_settings(export, column, "values", list(table.values()))
        parsed = parsed.fill_null(_codes(file, name).replace_strict(list(table), ours, default=None))

    remedy = f'Correct it, or translate it with values.{name} = {{ "…" = "…" }}'
    if name in export.source.formats:
        remedy = f"Correct it, or formats.{name}"
    elif column.kind in TEMPORAL:
        remedy = f'Correct it, or give its pattern as in formats.{name} = "%d%m%Y"'
    elif unit_of(name) == "c":
        remedy = f"If the file is in Fahrenheit, set {' and '.join(conversion(name, 'f'))}"
    hint = " A code for no value goes in missing." if column.kind in NUMERIC + TEMPORAL else ""
    message = f"This is not {expectation(column)}. {remedy} under {export.block}.{hint}"
    is_unreadable = unmapped.is_not_null() & parsed.is_null()
    file.reject(name, is_unreadable, "unreadable_value", message)
    file.is_unreadable[name] = is_unreadable
    return parsed


def _check_filled(file: Matched, column: Column, values: dict[str, pl.Series]) -> None:
    """Set aside the rows that lack a required value, and drop those that lack their reading."""
    name = column.name
    if not column.required or not values[name].has_nulls():
        return
    is_empty = values[name].is_null() & ~file.is_dropped
    if name in file.is_unreadable:
        is_empty &= ~file.is_unreadable[name]
    if column.is_reading:
        _drop_missed(file, name, is_empty)
    else:
        is_empty &= values[GEOMETRY].is_null() if column.unless_drawn else True
        needed = f"its {name}{', or a geometry' * column.unless_drawn}"
        file.reject(
            name, is_empty, "missing_value", f"Every row needs {needed}. Fill it in, or remove the row."
        )


def _drop_missed(file: Matched, name: str, is_empty: pl.Series) -> None:
    file.note(
        "warning",
        "missed_reading",
        "No reading, so the row was not used. Fill it if you can.",
        name,
        is_empty,
    )
    file.is_dropped |= is_empty


def _without_generation(file: Matched, values: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """A negative average load is net generation. Taken as the load, it would make an outage cost nothing."""
    average = values["average_load_kw"]
    is_negative = (average < 0).fill_null(False)
    message = (
        "A negative load is net generation, and does not say what the customers lose in an outage. So "
        "their load is taken from plan.kw_per_customer. Give the load that they draw; or if every sign is "
        f"reversed, set scale.average_load_kw = -1 under {file.export.block}."
    )
    file.note("warning", "negative_load", message, "average_load_kw", is_negative)
    changed = {"average_load_kw": blanked(average, is_negative)}
    if "peak_load_kw" in values:  # the cables still carry the generation
        changed["peak_load_kw"] = values["peak_load_kw"].fill_null(blanked(average, ~is_negative))
    return changed


@cache
def _no_value(column: Column, timezone: str) -> pl.Series:
    """One empty cell of the column's type."""
    return parse_setting(column, pl.Series([None], dtype=pl.String), timezone)


def _from_settings(export: Export, column: Column, key: str, texts: list[str]) -> pl.Series:
    given = trimmed(pl.Series(texts, dtype=pl.String))
    values = parse_setting(column, given, export.timezone)
    is_needed = column.required and key == "constants"
    if len(wrong := (values.is_null() & (given.is_not_null() | is_needed)).arg_true()):
        raise export.refuse(
            "unreadable_setting",
            f"{key}.{column.name} under {export.block} in gridkeep.toml must be {expectation(column)}.",
            column_name=column.name,
            value=texts[wrong[0]],
        )
    return values
