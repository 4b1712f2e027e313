"""A file's numbers, dates and labels, read in the notation that all its columns together show."""

import polars as pl

from warehouse.reading.clocks import to_instants
from warehouse.reading.dates import Dates, offset_in_heading
from warehouse.reading.durations import Durations
from warehouse.reading.intervals import interval_starts, split_periods
from warehouse.reading.matched import COVARIATE, Matched
from warehouse.reading.notation import AmbiguityError, date_order, decimal_marks
from warehouse.reading.numbers import Numbers
from warehouse.reading.placeholders import is_placeholder, missing_codes
from warehouse.reading.text import as_text, blanked, parse_labels
from warehouse.reading.units import conversion, foreign_unit, sign_beside, unit_of
from warehouse.reading.values import (
    NUMERIC,
    TEMPORAL,
    parse_days,
    parse_text,
    within_limits,
)
from warehouse.schema import Column

_NUMERIC_SHARE = 0.9
_LARGEST_FRACTION = 1.5


def parse_columns(file: Matched, cells: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """Each column's values, null where a cell is unreadable. Codes for no value are taken out of `cells`."""
    export, source = file.export, file.export.source
    columns = {column.name: column for column in export.table.columns if column.name in cells}
    covariates = {
        name: blanked(cells[name], is_placeholder(cells[name], is_label=False))
        for name in cells
        if name.startswith(COVARIATE)
    }
    durations = {
        name: Durations(cells[name]) for name, column in columns.items() if column.kind == "duration"
    }
    periods = {
        name: found
        for name, column in columns.items()
        if column.kind == "time" and len(source.columns.get(name, ())) > 1
        if (found := split_periods(as_text(cells[name])))
    }
    numbers = {
        name: _numbers(file, column, durations[name].numbers if name in durations else cells[name])
        for name, column in columns.items()
        if column.kind in NUMERIC
    }
    numbers |= {name: Numbers(values) for name, values in covariates.items() if _is_numeric(values)}
    dates = {
        name: Dates(
            periods[name][0] if name in periods else cells[name],
            column.kind,
            source.formats.get(name),
            "end" if name == "restored_at" else "start",
        )
        for name, column in columns.items()
        if column.kind in TEMPORAL
    }
    try:
        marks = decimal_marks(export, numbers, file.cells.separator)
        order = file.date_order = date_order(export, dates, file.lines)
    except AmbiguityError as error:
        raise file.refuse(error.check, str(error), error.column, error.row) from None

    values = {}
    for name, column in columns.items():
        if name in numbers:
            parsed, cells[name] = _without_codes(file, column, numbers[name].parse(marks[name]), cells[name])
            ours = parsed * source.scale.get(name, 1) + source.offset.get(name, 0)
            ours = durations[name].minutes(parsed, ours) if name in durations else ours
            values[name] = within_limits(column, ours)
            _check_percentages(file, name, values[name])
            _check_heading(file, name)
        elif column.kind == "time":
            times = _in_stated_zone(file, name, dates[name].parse(order))
            is_numbered = name in periods
            values[name] = (
                _period_starts(file, name, times, *periods[name][1:])
                if is_numbered
                else _instants(file, name, times)
            )
        elif name in dates:
            values[name] = parse_days(column, dates[name], order)
        else:
            values[name] = parse_text(column, cells[name])
    if "normally_open" in cells:
        _check_open_points(file, cells["normally_open"], values["normally_open"])
    for name, given in covariates.items():
        values[name] = numbers[name].parse(marks[name]) if name in numbers else parse_labels(cells[name])
        message = "This is not a number, like the rest of the column. Correct it, or leave it empty."
        file.reject(name, given.is_not_null() & values[name].is_null(), "unreadable_value", message)
    return values


def _numbers(file: Matched, column: Column, cells: pl.Series) -> Numbers:
    """A column's numbers. Where the mapping scales a percentage, `40%` is 0.4 as it is in a workbook."""
    is_scaled = column.name in file.export.source.scale
    percent = {"pct": 0.01 if is_scaled else 1, "reliability": 0.01}.get(unit_of(column.name))
    numbers = Numbers(cells, sign_beside(column) if column.is_money or not is_scaled else None, percent)
    if column.is_money and len(currencies := numbers.currencies()) > 1:
        message = f"The column mixes {' and '.join(currencies)}, and nothing is converted. Give one currency."
        raise file.export.refuse("mixed_currencies", message, column_name=file.headings[column.name])
    return numbers


def _without_codes(
    file: Matched, column: Column, numbers: pl.Series, cells: pl.Series
) -> tuple[pl.Series, pl.Series]:
    """The numbers and their cells, with none where a code such as -9999 stands."""
    for code in missing_codes(column, numbers):
        is_code = (numbers == code).fill_null(False)
        message = (
            "This is a usual code for no value, and lies far from the column's other values, so it was not "
            f'used. Set missing = ["{code:.10g}"] under {file.export.block} to confirm that.'
        )
        file.note_once("warning", "missing_value_code", message, column.name, is_code)
        numbers, cells = blanked(numbers, is_code), blanked(cells, is_code)
        if column.is_reading:
            file.is_dropped |= is_code
    return numbers, cells


def _check_percentages(file: Matched, name: str, values: pl.Series) -> None:
    is_unscaled = unit_of(name) == "pct" and name not in file.export.source.scale
    if is_unscaled and (values > 0).any() and (values <= _LARGEST_FRACTION).all():
        message = (
            f"No value is above {_LARGEST_FRACTION}%, so these look like fractions. If they are, set "
            f"scale.{name} = 100 under {file.export.block}."
        )
        file.note_once("warning", "fractions_as_percentages", message, name, values.is_not_null())


def _check_open_points(file: Matched, cells: pl.Series, is_open: pl.Series) -> None:
    """`NO` is read as no. In a column that is otherwise empty, it more likely stands for normally open."""
    is_marked = as_text(cells).eq_missing("NO")
    if not is_open.any() and is_marked.sum() == cells.count() < cells.null_count():
        message = (
            "NO was read as closed, so the file has no open point. If it means normally open, set "
            f"values.normally_open = {{ NO = true }} under {file.export.block}."
        )
        file.note_once("warning", "no_read_as_closed", message, "normally_open", is_marked)


def _check_heading(file: Matched, name: str) -> None:
    source, heading = file.export.source, file.headings[name]
    is_as_written = name not in source.scale | source.offset and not source.sql
    if is_as_written and (unit := foreign_unit(name, heading)):
        message = (
            f"The heading names another unit than that of {name}, and nothing was converted. Set "
            f"{' and '.join(conversion(name, unit))} under {file.export.block}, or scale.{name} = 1 if it "
            "is ours."
        )
        file.export.note("warning", "other_unit", message, line=file.cells.header_line, column_name=heading)


def _in_stated_zone(file: Matched, name: str, times: pl.DataFrame) -> pl.DataFrame:
    """The times with the offset that their heading or row of units states, unless the mapping has a zone."""
    stated = f"{file.headings[name]} {file.export.units.get(name, '')}"
    if file.export.source.timezone or (offset := offset_in_heading(stated)) is None:
        return times
    return times.with_columns(pl.col("offset").fill_null(offset))


def _period_starts(
    file: Matched, name: str, days: pl.DataFrame, periods_before: pl.Series, minutes: int
) -> pl.Series:
    """The start of each numbered period, in time elapsed since midnight, so across a change of the clocks."""
    timezone, next_days = file.export.timezone, days.with_columns(pl.col("clock") + pl.duration(days=1))
    first, stop = (to_instants(each, timezone)["instant"] for each in (days, next_days))
    starts = first + (periods_before * minutes * 60_000_000).cast(pl.Duration("us"))
    if len(late := (starts >= stop).arg_true()):
        message = f"In {timezone} this day has fewer periods. Set the timezone whose clocks the file follows."
        raise file.refuse("unknown_period", message, name, late[0])
    return starts


def _instants(file: Matched, name: str, times: pl.DataFrame) -> pl.Series:
    export, series = file.export, None
    if name in export.table.key:
        meters = (file.given[other] for other in export.table.key if other != name and other in file.given)
        series = next(meters, pl.repeat(0, times.height, eager=True))
    instants = to_instants(times, export.timezone, series=series)
    if series is not None and export.source.stamps == "end":
        starts = interval_starts(instants["instant"], series, export.timezone)
        if len(lone := (starts.is_null() & instants["instant"].is_not_null()).arg_true()):
            message = (
                "One time alone does not show how long its interval is. Take out stamps under "
                f"{export.block}."
            )
            raise file.refuse("unknown_interval", message, name, lone[0])
        return starts
    message = (
        f"The clocks skipped this time in {export.timezone}; it was read as if they had not yet "
        "gone forward. Check timezone, or add the offset to the times."
    )
    file.note("warning", "skipped_local_time", message, name, instants["skipped"])
    if series is not None and not export.source.stamps:
        text = as_text(file.given[name].head(2000))
        if (is_last := text.str.contains(" 24:00")).any() and not text.str.contains(" 0?0:00").any():
            message = (
                'The hours run up to 24, so each time may be the end of its interval. Set stamps = "end" or '
                f'"start" under {export.block}.'
            )
            export.note(
                "warning",
                "hours_to_24",
                message,
                line=file.lines[is_last.arg_true()[0]],
                column_name=file.headings[name],
            )
    return instants["instant"]


def _is_numeric(cells: pl.Series) -> bool:
    """A covariate is a number if nearly all its values are, unless they are codes with zeros in front."""
    if cells.dtype == pl.String and cells.str.contains(r"^0\d+$").any():
        return False
    numbers = Numbers(cells)
    return max(numbers.parse(mark).count() for mark in ".,") >= _NUMERIC_SHARE * cells.count()
