"""A dated series of exports of one table, made into one table with a history.

Each asset has the values of the last export that lists it. One that a later export lacks is retired, at that
export's date unless the cable or joint laid in its place gives the day. A branch that appears where another
disappears, between the same nodes or on the same line, replaces it.
"""

import datetime as dt
import re
from itertools import pairwise

import polars as pl

from warehouse.findings import Findings, Severity
from warehouse.schema import ASSETS, GEOMETRY, Table

SNAPSHOT, LISTED_FROM, UNLISTED_FROM = "snapshot date", "listed_from", "unlisted_from"
"""The dates of a row's export, of the first export to list its asset (null for the oldest), and of the first
to lack it."""
_YEAR, _MONTH, _DAY = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>0[1-9]|1[0-2])", r"(?P<day>[0-3]\d)"
_FORMS = (
    f"{_YEAR}[-_. ]?{_MONTH}[-_. ]?{_DAY}",
    rf"(?P<one>\d\d)[-_. ]?(?P<other>\d\d)[-_. ]?{_YEAR}",
    f"{_YEAR}[-_. ]?{_MONTH}",
    f"{_MONTH}[-_. ]{_YEAR}",
    f"{_YEAR}[-_. ]?[Qq](?P<quarter>[1-4])",
    _YEAR,
)


def date_in_name(label: str, order: str | None = None) -> dt.date | None:
    """The date in a file's name, else in its folders'. A month or a year means its first day.

    None if there is none, or if day and month could be either way round and no `order` says which.
    """
    for name in reversed(label.split("/")):
        for form in _FORMS:
            if found := re.search(rf"(?<!\d){form}(?!\d)", name):
                return _as_date({key: int(text) for key, text in found.groupdict().items()}, order)
    return None


def _as_date(parts: dict[str, int], order: str | None) -> dt.date | None:
    month, day = parts.get("month", 3 * parts.get("quarter", 1) - 2), parts.get("day", 1)
    if "one" in parts:
        day, month = parts["one"], parts["other"]
        if order == "mdy" or (order is None and month > 12):
            day, month = month, day
        elif order is None and month != day <= 12:
            return None
    try:
        return dt.date(parts["year"], month, day)
    except ValueError:
        return None


def as_history(table: Table, rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Merge one block's snapshots, whose rows each have their SNAPSHOT date, into the rows of one export."""
    dates = rows[SNAPSHOT].unique().sort()
    if table.name not in ASSETS or len(dates) < 2:
        return rows.filter(pl.col(SNAPSHOT) == dates.max()).drop(SNAPSHOT)
    [key], day = table.key, pl.col(SNAPSHOT)
    following = dict(pairwise(dates))
    preceding = {later: earlier for earlier, later in following.items()}
    rows = (
        rows.with_columns(
            day.min().over(key).alias(LISTED_FROM),
            day.replace_strict(following, default=None, return_dtype=pl.Date).alias(UNLISTED_FROM),
        )
        .filter(day == day.max().over(key))
        .with_columns(
            _before=pl.col(LISTED_FROM).replace_strict(preceding, default=None, return_dtype=pl.Date)
        )
        .with_columns(pl.when(pl.col("_before").is_not_null()).then(LISTED_FROM).alias(LISTED_FROM))
    )
    rows = _with_successors(rows, findings) if table.name == "branches" else _with_changeovers(rows)
    if count := rows[UNLISTED_FROM].count():
        message = "The newest export lacks these, so they are retired. Check that it is whole."
        severity: Severity = "warning" if count > 0.2 * rows.height else "info"
        findings.add(severity, "dropped_from_export", message, table_name=table.name, occurrences=count)
    return rows.drop(SNAPSHOT, "_before")


def _with_changeovers(rows: pl.DataFrame) -> pl.DataFrame:
    """Date the cables or joints that took one another's place on a branch between two exports."""
    is_new = pl.col("installed_on") > pl.col("_before")
    laid = rows.filter(is_new).group_by("branch_id", pl.col(LISTED_FROM).alias(UNLISTED_FROM))
    lost = rows.select("branch_id", pl.col(UNLISTED_FROM).alias(LISTED_FROM), _has_lost=True).unique()
    rows = rows.join(
        laid.agg(_laid=pl.col("installed_on").min()), on=["branch_id", UNLISTED_FROM], how="left"
    ).join(lost, on=["branch_id", LISTED_FROM], how="left")
    # An old asset that first appears was only missing from earlier exports, unless another left its branch
    # at that date: then it is that asset under a new id.
    is_undated = pl.col("installed_on").is_null()
    return rows.with_columns(
        pl.coalesce("retired_on", "_laid"),
        pl.when(is_undated | (pl.col("_has_lost") & ~is_new)).then(LISTED_FROM).alias(LISTED_FROM),
    ).drop("_laid", "_has_lost")


def node_pair() -> pl.Expr:
    """A branch's two nodes as one text, whichever way round they are given."""
    ends = pl.col("from_node"), pl.col("to_node")
    return pl.when(ends[0] < ends[1]).then(ends[0] + "\n" + ends[1]).otherwise(ends[1] + "\n" + ends[0])


def _with_successors(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Fill `replaces` where just one branch appears in the place of just one that disappears."""
    for place in (node_pair(), pl.col(GEOMETRY)):
        named = rows["replaces"].str.split("|").explode().str.strip_chars().drop_nulls().implode()
        gone, come = (
            rows.filter(is_open)
            .select("branch_id", place=place, day=day)
            .drop_nulls()
            .unique(["place", "day"], keep="none")
            for day, is_open in (
                (UNLISTED_FROM, ~pl.col("branch_id").is_in(named)),
                (LISTED_FROM, pl.col("replaces").is_null()),
            )
        )
        pairs = come.join(gone.rename({"branch_id": "replaces"}), on=["place", "day"])
        rows = rows.update(pairs.select("branch_id", "replaces"), on="branch_id")
        message = pl.format(
            "It lies where {} lay in the export before, so it replaces that. Give replaces to override this.",
            "replaces",
        )
        found = rows.join(pairs, on="branch_id", how="semi")
        findings.add_rows("info", "renumbered_branch", message, found, table="branches", column="branch_id")
    return rows


def warn_of_snapshots(table: Table, rows: pl.DataFrame, findings: Findings) -> None:
    """Warn if a block's files are stacked although they look like the whole table at different times."""
    if rows["file"].n_unique() < 2 or table.name == "customers":
        return
    ids = rows.group_by("file").agg(pl.col(table.key[0]).unique()).sort("file").rows()
    for (older, earlier_ids), (newer, later_ids) in pairwise(ids):
        shared = len(set(earlier_ids) & set(later_ids))
        is_series = date_in_name(older, "dmy") != date_in_name(newer, "dmy")
        if 2 * shared >= max(len(earlier_ids), len(later_ids)) and (is_series or shared < len(earlier_ids)):
            message = (
                f"This and {newer} look like the whole table at two dates, but they are stacked, so what the "
                f"later one lacks stays in the network. Set snapshots = true under [[inputs.{table.name}]], "
                "with each date in its file's name, or take the older file away."
            )
            findings.add("warning", "looks_like_snapshots", message, table_name=table.name, file=older)
            return
