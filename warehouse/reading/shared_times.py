"""Readings that share a time, and the column that tells them apart: a period of the day, or a meter.

Taken as one meter's readings of one moment they would be averaged, which flattens a day or halves a load.
"""

import json
import re

import polars as pl

from warehouse.reading.export import Cells, Export, plain_name
from warehouse.reading.intervals import period_minutes
from warehouse.reading.text import as_text, trimmed
from warehouse.schema import Table

_DAY_ALONE = r"^[^:]*(?:[ T]0?0:00(?::00)?)?$"
_HOUR_WORDS = r"hour|^h[re]?$|period|^ora|^hora|heure|stunde"
_METER_WORDS = (
    r"zon[ea]|region|area|district|transformer|trafo|station|primary|feeder|circuit|meter|site|^bus|node|"
    r"cabina|^gsp|^bsp|^pod$|asset"
)
_NOT_A_METER = "type|kind|status|quality|flag|unit|version"


def telling_apart(table: Table, cells: Cells, mapped: dict[str, list[str]]) -> dict[str, list[str]]:
    """What to add to the `mapped` columns, by our name, so that no two readings share a time and meter."""
    columns = {plain_name(name): (name, each) for name, each in zip(cells.header, cells.columns, strict=True)}
    time, meter = table.key
    headings = [mapped.get(name, [name]) for name in table.key]
    keys = [columns[each] for each in map(plain_name, sum(headings, [])) if each in columns]  # noqa: RUF017
    if plain_name(headings[0][0]) not in columns or len(cells.lines) < 2:
        return {}
    # The rows that share the time of the first, the middle or the last one are enough to tell.
    first = keys[0][1]
    is_sample = first.is_in(first.gather([0, len(first) // 2, -1]).implode()).fill_null(False)
    count = int(is_sample.sum())

    def distinct_count(*others: tuple[str, pl.Series]) -> int:
        rows = [each.filter(is_sample).alias(str(n)) for n, (_, each) in enumerate([*keys, *others])]
        return pl.DataFrame(rows).n_unique()

    found: dict[str, list[str]] = {}
    if 2 * distinct_count() > count:
        return found
    used = {*table.column_names, *(name for names in mapped.values() for name in names)}
    unread = [each for name, each in columns.items() if name and name not in set(map(plain_name, used))]
    if len(headings[0]) == 1 and as_text(first.filter(is_sample)).str.contains(_DAY_ALONE).all():
        times_of_day = (each for each in unread if distinct_count(each) > distinct_count())
        if within_day := next((each for each in times_of_day if _is_time_of_day(*each)), None):
            keys.append(within_day)
            found[time] = [keys[0][0], within_day[0]]
    if plain_name(headings[1][0]) not in columns and 2 * distinct_count() <= count:
        meters = [
            each for each in unread if _names_a_meter(each[0]) and each[1].null_count() < len(first) / 2
        ]
        best = max(meters, key=distinct_count, default=None)
        if best and distinct_count(best) > 0.9 * count:
            found[meter] = [best[0]]
    return found


def _is_time_of_day(heading: str, cells: pl.Series) -> bool:
    text = as_text(trimmed(cells.unique())).drop_nulls()
    is_hour = re.search(_HOUR_WORDS, plain_name(heading)) and text.str.contains(r"^\d{1,4}$").all()
    is_clock = text.str.contains(r"^(?:1899-12-3[01] )?\d{1,2}:\d\d").all()
    return bool(is_hour or is_clock or period_minutes(text))


def _names_a_meter(heading: str) -> bool:
    name = plain_name(heading)
    return bool(re.search(_METER_WORDS, name)) and not re.search(_NOT_A_METER, name)


def complete_mapping(export: Export, cells: Cells) -> None:
    """Add to a series' mapping the columns that tell its readings apart, and say so."""
    source = export.source
    if export.table.key[0] != "measured_at" or "measured_at" in source.formats:
        return
    for name, headings in telling_apart(export.table, cells, source.columns).items():
        if name not in source.constants:
            export.source = export.source.model_copy(
                update={"columns": export.source.columns | {name: headings}}
            )
            message = (
                "Several rows share each time, and this column tells them apart, so it was read as part of "
                f"{name}. Set columns.{name} = {json.dumps(headings, ensure_ascii=False)} under "
                f"{export.block} to confirm that, or use keep to take only some of the rows."
            )
            export.note("warning", "shared_times", message, line=cells.header_line, column_name=headings[-1])
