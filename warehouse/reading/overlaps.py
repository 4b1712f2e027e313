"""Rows that more than one export holds, or that one export holds twice.

A key counts once, from the file whose name sorts last. Within one file, a second row for an id is dropped if
it says the same, and set aside if it does not. Failures differ: rows with one id, or with one branch and
start, are the steps of an event, and a later file's steps replace an earlier one's. Failures with neither are
the same failure when they are equal in every column and in different files.
"""

import polars as pl

from warehouse.findings import PLACE, Findings
from warehouse.reading.collisions import BLOCK, without_collisions
from warehouse.reading.events import IS_EVENT_AT_BRANCH
from warehouse.reading.rows import Rows
from warehouse.schema import Table


def resolve_overlaps(table: Table, frame: pl.DataFrame, findings: Findings) -> Rows:
    """Keep one file's rows for each key, in an order that does not depend on the files'.

    `frame` also has the number of each row's block in the mapping, which is dropped.
    """
    if frame.is_empty():
        return Rows(frame.drop(BLOCK), 0)
    key = list(table.key)
    if key[0] == "measured_at" and _are_distinct_readings(frame[key[0]], frame[key[1]]):
        return Rows(frame.drop(BLOCK), 0)  # unsorted: sorting is slow, and only SQL reads these rows
    content = [name for name in frame.columns if name not in (*PLACE, BLOCK)]
    has_key = pl.col(key[0]).is_not_null()
    keyed, unkeyed = frame.filter(has_key), frame.filter(~has_key)
    rejected_count = 0

    repeats = keyed.select(pl.struct(key).is_duplicated()).to_series()
    if repeats.any():
        repeated, rejected_count = without_collisions(table, keyed.filter(repeats), findings)
        # Each block of customers is another kind, such as homes or firms, so the blocks add up.
        repeated = _from_last_file(
            table, repeated, key + [BLOCK] * (table.name == "customers"), content, findings
        )
        if not table.key_may_repeat or table.name == "failures":
            repeated, conflicts = _once_in_file(table, repeated, content, findings)
            rejected_count += conflicts
        elif table.name == "load":
            _warn_of_shared_times(repeated, findings)
        keyed = pl.concat([keyed.filter(~repeats), repeated])
    if unkeyed["file"].n_unique() > 1:
        numbered = unkeyed.with_columns(copy=pl.int_range(pl.len()).over(*content, "file"))
        kept = numbered.sort("file").unique([*content, "copy"], keep="last").drop("copy")
        _note_overlap(table, unkeyed.height - kept.height, findings)
        unkeyed = kept

    rows = pl.concat([keyed, unkeyed])
    if table.name == "failures" and rows["file"].n_unique() > 1:
        event = ["branch_id", "started_at"]
        is_shared = rows.select(IS_EVENT_AT_BRANCH & pl.struct(event).is_duplicated()).to_series()
        latest = _from_last_file(table, rows.filter(is_shared), event, content, findings)
        rows = pl.concat([rows.filter(~is_shared), latest])
    order = key + [name for name in content if name not in key] if repeats.any() or unkeyed.height else key
    return Rows(rows.drop(BLOCK).sort(*order, *PLACE), rejected_count)


def _warn_of_shared_times(rows: pl.DataFrame, findings: Findings) -> None:
    differing = rows.filter(pl.col("load_mw").n_unique().over("measured_at", "source_id") > 1).sort(*PLACE)
    message = (
        "Rows with one time and source have different loads, and were averaged. If they are several meters, "
        "name that column as source_id. If they are a day's periods, add that column to measured_at."
    )
    for (file, part), own in differing.group_by("file", "part", maintain_order=True):
        place = {"file": file, "part": part, "line": own["line"][0], "column_name": "measured_at"}
        findings.add(
            "warning", "averaged_readings", message, table_name="load", occurrences=own.height, **place
        )


def _are_distinct_readings(times: pl.Series, meters: pl.Series) -> bool:
    """Whether no reading repeats, by a hash of each. A chance collision only costs the slower way."""
    return (times.to_physical().reinterpret(signed=False) + meters.hash()).n_unique() == len(times)


def _from_last_file(
    table: Table, rows: pl.DataFrame, key: list[str], content: list[str], findings: Findings
) -> pl.DataFrame:
    if rows.is_empty():
        return rows
    by_name = sorted(rows["file"].unique(), key=lambda label: (label.rpartition("/")[2], label))
    rank = pl.col("file").replace_strict(by_name, range(len(by_name)))
    is_last = rows.select(rank == rank.max().over(key)).to_series()
    kept, older = rows.filter(is_last), rows.filter(~is_last)

    changed = older.join(kept, on=content, how="anti", nulls_equal=True).join(
        kept.select(*key, winner="file").unique(), on=key, nulls_equal=True
    )
    hint = ""
    if key[0] == "measured_at":
        hint = f", or tell the files apart with constants = {{ {key[1]} = … }}"
    elif table.name == "customers":
        hint = ", or give each file a block of its own if their customers add up"
    elif len(key) == 1:
        hint = ", or set id_prefix for one file if they are different things"
    findings.add_rows(
        "warning",
        "superseded_row",
        pl.format(
            "{} has other values for this, and its row was used. Correct whichever is wrong{}.",
            "winner",
            pl.lit(hint),
        ),
        changed,
        table=table.name,
        column=key[0],
    )
    _note_overlap(table, older.height - changed.height, findings)
    return kept


def _once_in_file(
    table: Table, rows: pl.DataFrame, content: list[str], findings: Findings
) -> tuple[pl.DataFrame, int]:
    key = list(table.key)
    rows = rows.sort(*content, *PLACE, nulls_last=True).with_columns(
        is_copy=~pl.struct(content).is_first_distinct(),
        is_kept=pl.struct(key).is_first_distinct(),
        kept_line=pl.col("line").first().over(key),
    )
    if table.key_may_repeat:
        rows = rows.with_columns(is_kept=~pl.col("is_copy"))
    conflicts = rows.filter(~pl.col("is_copy") & ~pl.col("is_kept"))
    message = "This repeats another row exactly, and counts once. Remove it."
    findings.add_rows(
        "warning", "repeated_row", message, rows.filter("is_copy"), table=table.name, column=key[0]
    )
    conflict = pl.format(
        "Line {} has this id too, with other values. Give each row its own id, or each layer an id_prefix.",
        "kept_line",
    )
    findings.add_rows("error", "duplicate_id", conflict, conflicts, table=table.name, column=key[0])
    return rows.filter("is_kept").drop("is_copy", "is_kept", "kept_line"), conflicts.height


def _note_overlap(table: Table, count: int, findings: Findings) -> None:
    if count:
        message = "These rows are also in a later file, and count once. Nothing to do."
        findings.add("info", "overlapping_exports", message, table_name=table.name, occurrences=count)
