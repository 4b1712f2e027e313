"""Which of a sheet's columns may be which of a table's, by their names and by their values.

Values of the wrong kind rule a column out. Among the rest, the best evidence wins, and where two different
columns have equal evidence both are returned, for the user to choose.
"""

import re
from dataclasses import dataclass, field

import polars as pl

from warehouse.importers.profiles import MOSTLY, Field, Sheet
from warehouse.importers.vocabulary import (
    CODES,
    COLUMN_WORDS,
    ENDS,
    ID,
    LENGTH_UNITS,
    NOT_THE_COLUMN,
    OPEN_AND_CLOSED,
    TABLE_WORDS,
    bare,
)
from warehouse.reading.text import as_text
from warehouse.reading.values import parse_text
from warehouse.schema import GEOMETRY, Column, Table

EXACT, BY_VALUES, CLEAR, LIKELY = 9.0, 3.0, 2.0, 1.0
_METRES_ABOVE = 10


@dataclass
class Known:
    """The ids that the other sheets show, by the column that refers to them."""

    ids: dict[str, pl.Series] = field(default_factory=dict)
    sheets: list[Sheet] = field(default_factory=list)

    def mentions(self, own: Sheet, values: pl.Series) -> float:
        """How many of the other sheets have a column whose values are mostly among these."""
        others = (sheet for sheet in self.sheets if sheet is not own)
        return sum(
            any(_may_refer(each) and each.share_among(values) > 0.5 for each in sheet.fields)
            for sheet in others
        )


def match(table: Table, sheet: Sheet, known: Known) -> dict[str, list[Field]]:
    """By our column: the one field that fits it best, or the several that fit equally."""
    fields = [each for each in sheet.fields if each is not sheet.geometry]
    scores = {
        (column.name, each): _by_name(table, column, each)
        for column in table.columns
        for each in fields
        if _fits(table, column, each)
    }
    for each in fields:  # a column with our own name is ours, whatever is in it
        scores |= {(column.name, each): EXACT for column in table.columns if each.name == bare(column.name)}
    _add_evidence(table, sheet, known, scores)

    found: dict[str, list[Field]] = {}
    for best in sorted({score for score in scores.values() if score > 0}, reverse=True):
        for column in table.columns:
            taken = [options[0] for options in found.values() if len(options) == 1]
            tied = [each for each in fields if scores.get((column.name, each)) == best and each not in taken]
            if tied and column.name not in found:
                found[column.name] = _narrow_ties(column, tied)
    _add_by_elimination(table, fields, scores, found)
    return found | ({GEOMETRY: [sheet.geometry]} if table.geometry and sheet.geometry else {})


def meanings(table: Table, column: Column, each: Field) -> dict[str, str | bool | None]:
    """The meaning of each code that the reader would not understand as it is; None for an unknown one."""
    codes = each.distinct.head(21).to_list()
    words = CODES.get(f"{table.name}.{column.name}") or CODES.get(column.name, {})
    if column.name == "normally_open":
        for pair in OPEN_AND_CLOSED:
            if set(map(bare, codes)) == set(pair) or list(map(bare, codes)) == [pair[1]] != ["f"]:
                return {code: bare(code) == pair[0] for code in codes}
    ours = parse_text(column, pl.Series(codes, dtype=pl.String))
    return {
        code: next((meaning for pattern, meaning in words.items() if re.search(pattern, bare(code))), None)
        for code, parsed in zip(codes, ours, strict=True)
        if parsed is None
    }


def length_scale(sheet: Sheet, each: Field) -> tuple[float, str]:
    """The factor that turns a length into km, and the evidence for it."""
    if (factor := _scale_by_drawing(sheet, each)) is not None:
        return factor, "by the lines as drawn"
    for words, factor in LENGTH_UNITS.items():
        if re.search(words, each.name):
            return factor, "by the heading"
    is_long = each.numbers is not None and (each.numbers > _METRES_ABOVE).sum() > each.numbers.count() / 2
    return 0.001 if is_long else 1, "these look like metres"


def _scale_by_drawing(sheet: Sheet, each: Field) -> float | None:
    if sheet.drawn_km is None or each.numbers is None:
        return None
    for factor in LENGTH_UNITS.values():
        is_near = (each.numbers * factor / sheet.drawn_km).is_between(0.7, 1.4)
        if is_near.sum() >= 0.8 * len(is_near):
            return factor
    return None


def _may_refer(each: Field) -> bool:
    """Whether a column could hold other things' ids. Small numbers are among any ids by chance."""
    is_id = each.numbers is None or (each.is_count and (each.numbers > 999).sum() > each.numbers.count() / 2)
    return is_id and each.headings != [GEOMETRY] and each.distinct_count > 1


def _fits(table: Table, column: Column, each: Field) -> bool:
    if column.kind == "time":
        return each.times is not None
    if column.kind in ("date", "month"):
        may_be = each.numbers is None or _by_name(table, column, each)  # only its name makes a number a year
        return bool(may_be) and (each.dates("date") is not None or each.dates("month") is not None)
    if column.kind in ("boolean", "choice"):
        is_code = each.numbers is None or _by_name(table, column, each)
        return (
            bool(is_code)
            and each.distinct_count < 100
            and len(each.distinct) <= (4 if column.kind == "boolean" else 20)
        )
    if column.kind in ("id", "text"):
        is_key = table.key == (column.name,) and not table.key_may_repeat
        return (
            each.times is None
            and (not is_key or each.is_unique)
            and (column.kind == "id" or each.numbers is None or column.name != "area")
        )
    if column.kind == "duration":
        return each.minutes is not None
    if each.numbers is None or (
        column.kind == "integer"
        and not each.is_count
        and not each.distinct.str.contains(r"^\d+([.,]\d{3})*$").all()
    ):
        return False
    # A log's count of the customers served is large in nearly every row, and has few values.
    is_served = (each.numbers > 1000).sum() >= MOSTLY * each.numbers.count() and len(each.distinct) < len(
        each.whole
    ) / 20
    return not (table.name == "failures" and column.name == "customers" and is_served)


def _by_name(table: Table, column: Column, each: Field) -> float:
    clear, likely = COLUMN_WORDS.get(column.name, (None, None))
    if table.key == (column.name,) and table.name != "customers":
        words = TABLE_WORDS[table.name] + "|event" * (table.name == "failures")
        clear = f"^({words})[a-z]*{ID}$|^{ID}({words})[a-z]*$|^(codid|assetid|facilityid)$"
        likely = f"^({ID}|objectid|fid|globalid|({words})[a-z]{{0,3}})$"
        if re.fullmatch("objectid|fid", each.name):  # a row number, which the next export may change
            return LIKELY / 2
        if table.name == "failures" and len(each.distinct) < len(each.whole) / 5:
            return 0
    if (table.name, column.name) == ("failures", "count"):
        clear = f"^(n|no|num|number|count)(of)?({TABLE_WORDS[table.name]})[a-z]*$"
    if re.search(NOT_THE_COLUMN.get(column.name, "^$"), each.name):
        return 0
    return (
        CLEAR
        if clear and re.search(clear, each.name)
        else LIKELY
        if likely and re.search(likely, each.name)
        else 0
    )


def _add_evidence(table: Table, sheet: Sheet, known: Known, scores: dict[tuple[str, Field], float]) -> None:
    """Raise the scores of the columns whose values show what they are."""
    for name, each in scores:
        column = table.column(name)
        if column.kind in ("boolean", "choice"):
            codes = meanings(table, column, each)
            is_understood = None not in codes.values()
            is_spelt_out = len(codes) == len(each.distinct) > 1 and all(len(code) > 3 for code in codes)
            if is_understood and (is_spelt_out or (codes and scores[name, each])):
                scores[name, each] += BY_VALUES
            elif column.kind == "boolean" and scores[name, each] == LIKELY:
                scores[name, each] = 0
        elif name == "length_km" and not each.name.startswith("shape") and _scale_by_drawing(sheet, each):
            scores[name, each] += BY_VALUES
        elif (
            table.key == (name,)
            and table.name in ("branches", "nodes")
            and each.is_unique
            and len(each.distinct) > 2
        ):
            is_named_elsewhere = (
                known.mentions(sheet, each.distinct) if each.numbers is None or scores[name, each] else 0
            )
            scores[name, each] += BY_VALUES * bool(is_named_elsewhere and scores[name, each])
        if (
            name in known.ids
            and (_may_refer(each) or scores[name, each])
            and each.share_among(known.ids[name]) > 0.5
        ):
            scores[name, each] += BY_VALUES + each.share_among(known.ids[name])
    if table.name == "branches":
        for one, other in end_pairs(sheet):
            ids = pl.concat([one.distinct, other.distinct]).unique()
            evidence = LIKELY + known.mentions(sheet, ids) * 0.1
            for name, each in (("from_node", one), ("to_node", other)):
                scores[name, each] = scores.get((name, each), 0) + evidence
    if table.name == "failures":
        _add_order_of_times(scores)


def end_pairs(sheet: Sheet, ids: pl.Series | None = None) -> list[tuple[Field, Field]]:
    """The pairs of columns that are named like a line's two ends, and share values or hold `ids`."""
    by_name = {
        each.name: each
        for each in sheet.fields
        if each.times is None and (each.numbers is None or each.is_count)
    }
    pairs = []
    for name, one in by_name.items():
        for first, second in ENDS:
            for twin in (re.sub(f"{first}$", second, name), re.sub(f"^{first}", second, name)):
                if twin != name and (other := by_name.get(twin)) and (one, other) not in pairs:
                    shared = max(
                        other.share_among(one.distinct),
                        *(each.share_among(ids) for each in (one, other) if ids is not None),
                        0,
                    )
                    differ = (as_text(one.cells) != as_text(other.cells)).mean()
                    if shared > 0.3 and isinstance(differ, float) and differ > MOSTLY:
                        pairs.append((one, other))
    return pairs


def _add_order_of_times(scores: dict[tuple[str, Field], float]) -> None:
    """Of two columns of times, one always a little before the other, the first is the start."""
    times = [
        each
        for name, each in scores
        if name == "started_at"
        and each.times is not None
        and not re.search(NOT_THE_COLUMN["restored_at"] + "|creat", each.name)
    ]
    for start in times:
        for end in times:
            assert start.times is not None and end.times is not None
            hours = (end.times - start.times).dt.total_minutes().drop_nulls() / 60
            if hours.is_between(0, 24 * 14).sum() >= MOSTLY * len(hours) and (hours > 0).any():
                scores["started_at", start] = max(scores["started_at", start], LIKELY / 2)
                scores["restored_at", end] = max(scores.get(("restored_at", end), 0), LIKELY / 2)


def _add_by_elimination(
    table: Table, fields: list[Field], scores: dict[tuple[str, Field], float], found: dict[str, list[Field]]
) -> None:
    """For a column of ours that no heading suggests, offer the unused fields whose values fit it."""

    def left(name: str) -> list[Field]:
        taken = [each for options in found.values() for each in options]
        return [each for each in fields if (name, each) in scores and each not in taken]

    for column in table.columns:
        if (
            column.required
            and column.kind in ("time", "month")
            and column.name not in found
            and (options := [each for each in left(column.name) if each.numbers is None])
        ):
            found[column.name] = options
    has_no_headings = all(each.name.isdigit() for each in fields)
    for column in table.columns:
        if has_no_headings and column.required and column.is_reading and (options := left(column.name)):
            found[column.name] = options
    is_summed = table.name == "customers" and any(each.is_unique for each in found.get("node_id", []))
    if is_summed and "count" not in found and (options := left("count")):
        found["count"] = options
    if (
        table.name == "failures"
        and "customers" not in found
        and found.keys() >= {"customer_minutes", "started_at", "restored_at"}
    ):
        start, end, total = (
            found["started_at"][0].times,
            found["restored_at"][0].times,
            found["customer_minutes"][0].numbers,
        )
        if start is not None and end is not None and total is not None:
            minutes = (end - start).dt.total_minutes() + 1
            ratios = {
                each: total / (each.numbers * minutes)
                for each in left("customers")
                if each.numbers is not None
            }
            if options := [
                each
                for each, ratio in ratios.items()
                if (ratio <= 1.05).sum() >= MOSTLY * ratio.count() and (ratio > 0.1).sum() > ratio.count() / 2
            ]:
                found["customers"] = options
    if (
        "restored_at" in found
        and "duration_minutes" in found
        and scores["duration_minutes", found["duration_minutes"][0]] < EXACT
    ):
        del found["duration_minutes"]  # the two times give the duration, with no doubt about its unit


def _narrow_ties(column: Column, tied: list[Field]) -> list[Field]:
    """Narrow down tied fields: equal columns count once, and of several lengths the total wins."""
    tied = [
        each
        for index, each in enumerate(tied)
        if not any(each.cells.equals(one.cells) for one in tied[:index])
    ]
    if column.name == "length_km" and len(tied) > 2:
        numbers = [each.numbers for each in tied if each.numbers is not None]
        totals = [
            each
            for each in tied
            if each.numbers is not None and all((each.numbers * 1.01 >= other).all() for other in numbers)
        ]
        return totals if len(totals) == 1 else tied
    return tied
