"""Which rows of the failure log are the steps of one event, or its updates; and which are planned work."""

import re

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from warehouse.findings import Findings
from warehouse.reading.dates import Dates
from warehouse.reading.matched import Matched
from warehouse.reading.text import trimmed

IS_EVENT_AT_BRANCH = pl.col("branch_id").is_not_null() & pl.col("count").is_null()
"""Whether a row is one event on a known branch. A row with a count is a day's total instead."""
_LONGEST_PAUSE_DAYS = 7
PLANNED_WORDS = "planned|programm?a[dt]|programme|scheduled|geplant|gepland|planifi|planerat|preavviso"
UPDATE_WORDS = "(?i)updat|modif|snapshot|retriev|scrap|polled|aggiorn|aktualis|atualiz|actualiz"
_NOT_PLANNED = (
    rf"(?:\b(?:un|non|nao|no|not|nicht|on|senza|sin|sem|im|o)|\bnão)[- _]*(?:{PLANNED_WORDS})|"
    "fault|fail|damage|error|emergen|during|overr[au]n|guast|falha|averia|storung|störung"
)


def planned_work(file: Matched, values: dict[str, pl.Series]) -> pl.Series:
    """The column `planned`. If the log lacks it, it is inferred from the words of each cause."""
    if "planned" in file.given or "planned" in file.export.source.constants:
        return values["planned"]
    cause = values["cause"].str.to_lowercase().str.replace("programmé", "programme")
    is_planned = (cause.str.contains(PLANNED_WORDS) & ~cause.str.contains(_NOT_PLANNED)).fill_null(False)
    message = (
        "No column marks planned work, but this cause says so, and such rows count as no failure. If they "
        f"are failures, set constants.planned = false under {file.export.block}."
    )
    for each in cause.filter(is_planned).unique().sort():
        file.note_once("warning", "planned_by_cause", message, "cause", (cause == each).fill_null(False))
    return is_planned.set(~is_planned, None)


def last_updates(file: Matched, rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each outage of a feed: its last, with any empty cell filled from those before.

    The order is that of a column such as `last_updated`, or else the file's.
    """
    export, cells = file.export, file.cells
    stamps = (
        each for name, each in zip(cells.header, cells.columns, strict=True) if re.search(UPDATE_WORDS, name)
    )
    times = (Dates(trimmed(each), "time").parse(file.date_order) for each in stamps)
    utc = pl.col("clock") - pl.col("offset").fill_null(pl.duration())
    updated = next((each.select(utc) for each in times if 2 * each["clock"].count() > each.height), None)
    order = pl.DataFrame({"line": cells.lines, "updated": None if updated is None else updated.to_series()})
    named = rows.drop_nulls("failure_id").join(order.unique("line"), "line", "left").sort("started_at")
    is_reused = pl.col("started_at").diff() > pl.duration(days=_LONGEST_PAUSE_DAYS)
    outages = named.with_columns(use=is_reused.fill_null(False).cum_sum().over("failure_id")).sort(
        "updated", "line"
    )
    last = outages.group_by("failure_id", "use", maintain_order=True).agg(
        pl.all().drop_nulls().last(), most_customers=pl.col("customers").max()
    )
    if (fewer := last.filter(pl.col("customers") < pl.col("most_customers") / 2).sort("line")).height:
        message = (
            "An outage's last update has under half the customers of an earlier one, and was used. If the "
            "feed counts only those who are still out, take each outage's highest count with sql."
        )
        export.note("warning", "falling_updates", message, line=fewer["line"][0], occurrences=fewer.height)
    if count := named.height - last.height:
        export.note("info", "earlier_updates", "A later update of these outages was used.", occurrences=count)
    return pl.concat([last.select(rows.columns), rows.filter(pl.col("failure_id").is_null())]).sort("line")


def look_like_updates(rows: pl.DataFrame) -> bool:
    """Whether most ids with several rows repeat their start and their customers, as steps would not."""
    repeats = rows.drop_nulls("failure_id").filter(pl.col("customers") > 1).group_by("failure_id")
    events = repeats.agg(pl.len(), kinds=pl.struct("started_at", "customers").n_unique()).filter(
        pl.col("len") > 1
    )
    return 2 * events.filter(pl.col("kinds") <= pl.col("len") / 2).height > events.height


def with_event_numbers(failures: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Add `event_number`, which rows share if they have one id, or one branch and start.

    Planned work is never a step of a fault. An id that comes back a week after its event ended is another
    event.
    """
    start, row = pl.col("started_at"), pl.col("row")
    end = pl.max_horizontal(
        start, "restored_at", start + pl.duration(minutes=pl.col("duration_minutes").clip(0, 1e8))
    )
    rows = failures.with_row_index("row").with_columns(is_planned=pl.col("planned").fill_null(False))

    if look_like_updates(failures):
        message = (
            "Rows with one id repeat its start and customers, as the updates of a live feed do. They were "
            'added up as restoration steps. If they are updates, set repeats = "updates" under '
            "[[inputs.failures]]."
        )
        findings.add("warning", "updates_as_steps", message, table_name="failures", column_name="failure_id")

    same_id = ["failure_id", "is_planned"]
    steps = rows.filter(pl.col("failure_id").is_not_null() & pl.col("failure_id").is_duplicated()).sort(
        start, row
    )
    is_reused = start > end.cum_max().shift().over(same_id) + pl.duration(days=_LONGEST_PAUSE_DAYS)
    steps = steps.with_columns(is_reused=is_reused.fill_null(False))
    message = (
        "An earlier event has this id too, but ended over a week before. They count as two, and not as "
        "the steps of one. Correct the date, if it is mistyped."
    )
    findings.add_rows(
        "warning", "reused_id", message, steps.filter("is_reused"), table="failures", column="failure_id"
    )
    steps = steps.with_columns(use=pl.col("is_reused").cum_sum().over(same_id))

    links = pl.concat(
        [
            steps.select(row, first=row.min().over(*same_id, "use")),
            rows.filter(IS_EVENT_AT_BRANCH).select(
                row, first=row.min().over("branch_id", start, "is_planned")
            ),
        ]
    ).to_numpy()
    graph = coo_array((np.ones(len(links)), links.T.astype(int)), shape=(rows.height, rows.height))
    count, numbers = connected_components(graph, directed=False) if rows.height else (0, np.zeros(0))
    if count < rows.height:
        message = (
            "These rows share an id, or a branch and a start, with another. They are steps of its "
            "restoration: their customers count, but they are no further failure."
        )
        findings.add(
            "info", "restoration_steps", message, table_name="failures", occurrences=rows.height - count
        )
    return failures.with_columns(event_number=pl.Series(numbers + 1).cast(pl.Int64))
