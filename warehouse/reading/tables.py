"""Every input table of a project, read from all of its files."""

import datetime as dt
import errno
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from warehouse.cache import Cache
from warehouse.errors import is_passing
from warehouse.findings import Findings, InputError
from warehouse.project import Project
from warehouse.reading import databases, limits
from warehouse.reading.cache import Parsed, ParsedFiles
from warehouse.reading.collisions import BLOCK
from warehouse.reading.connections import file_of
from warehouse.reading.events import with_event_numbers
from warehouse.reading.export import Export, UnreadableFileError, plain_name
from warehouse.reading.files import (
    READERS,
    exports_under,
    find_files,
    fingerprint,
    is_pattern,
    read_cells,
    reader_for,
    state_of,
)
from warehouse.reading.matched import COVARIATE
from warehouse.reading.overlaps import resolve_overlaps
from warehouse.reading.progress_rows import most_advanced
from warehouse.reading.rows import Rows, read_rows, table_schema
from warehouse.reading.snapshots import (
    LISTED_FROM,
    SNAPSHOT,
    UNLISTED_FROM,
    as_history,
    date_in_name,
    warn_of_snapshots,
)
from warehouse.reading.text import as_text
from warehouse.schema import ASSETS, NETWORK_TABLES, TABLES, Table
from warehouse.settings import Settings
from warehouse.settings.mapping import Source


@dataclass(frozen=True)
class RawTables:
    tables: dict[str, pl.DataFrame]
    """Each table of the schema, empty if it has no file, and `branch_attributes` for the covariates."""
    files: pl.DataFrame
    """table_name, file, part, sha256, row_count and was_cached of each file read."""


FILES_SCHEMA = pl.Schema(
    {
        "table_name": pl.String,
        "file": pl.String,
        "part": pl.String,
        "sha256": pl.String,
        "row_count": pl.Int64,
        "was_cached": pl.Boolean,
    }
)


def read_tables(
    project: Project,
    settings: Settings,
    findings: Findings,
    *,
    cached: bool,
    as_of: dt.date | None = None,
    last_read: Cache | None = None,
) -> RawTables:
    """Read everything, and then raise InputError for all that stops a refresh, so one run shows it all.

    A stated `as_of` hides the snapshots after it. A database is not asked for rows that `last_read` has.
    """
    tables, files, stops = {}, [], []
    cache = ParsedFiles(Cache(project.cache)) if cached else None
    for table in TABLES.values():
        parts, unreadable_count = [], 0
        for block, export in _exports(project, settings, table, findings):
            try:
                origin = [pl.lit(block, pl.UInt16).alias(BLOCK), *_snapshot_date(export)]
                rows, sha256, was_cached = (
                    _query(project, export, cache, last_read) if export.source.url else _read(export, cache)
                )
            except UnreadableFileError:
                if _is_only_named_like_table(project, settings, export):
                    continue
                unreadable_count += 1
            else:
                parts.append(replace(rows, frame=rows.frame.with_columns(origin)))
                files.append((table.name, export.label, export.part, sha256, rows.frame.height, was_cached))
            findings.extend(export.findings.frame())
        stacked = _stack(table, [part.frame for part in parts])
        if table.name in NETWORK_TABLES:
            stacked = _with_history(table, stacked, as_of, findings)
        if table.name == "hazard_maps":  # its files are tiles, and the greatest intensity counts
            rows = Rows(stacked.drop(BLOCK), 0)
        else:
            rows = (most_advanced if table.name == "work_progress" else resolve_overlaps)(
                table, stacked, findings
            )
        tables[table.name] = rows.frame

        unreadable_rows = sum(part.rejected_count for part in parts)
        rejected_count, total = unreadable_rows + rows.rejected_count, unreadable_rows + stacked.height
        if unreadable_count:
            stops.append(
                f"{table.name}: {unreadable_count} of its {_kind_of_sources(settings, table)} cannot be used"
            )
        elif (rejected_count and table.is_strict) or (rows.rejected_count and table.name == "work_progress"):
            stops.append(
                f"{table.name}: {rejected_count:,} of {total:,} rows cannot be used, and every one is needed"
            )
        elif 100 * rejected_count > settings.max_rejected_pct * total:
            stops.append(
                f"{table.name}: {rejected_count:,} of {total:,} rows cannot be used, which is above "
                f"max_rejected_pct ({settings.max_rejected_pct:g}%)"
            )

    if cache:
        cache.drop_unused()
    if stops:
        raise InputError(f"Stopped. {'; '.join(stops)}.", findings.frame().filter(severity="error"))
    urls = (source.url for sources in settings.inputs.values() for source in sources if source.url)
    queried = {project.label(path) for url in urls if (path := file_of(url, project.root))}
    _note_unused(project, queried | {file for _, file, *_ in files}, findings)
    if not files:
        raise InputError(
            f"No input table was found in {project.input}. Name the files after the tables (branches.csv, "
            "failures.xlsx, …), or run `gridkeep init` to have a mapping proposed.",
            findings.frame(),
        )
    tables["failures"] = with_event_numbers(tables["failures"], findings)
    tables["branches"], tables["branch_attributes"] = _split_covariates(tables["branches"])
    return RawTables(tables, pl.DataFrame(files, FILES_SCHEMA, orient="row"))


def _kind_of_sources(settings: Settings, table: Table) -> str:
    return "sources" if any(source.url for source in settings.inputs.get(table.name, ())) else "files"


def _exports(
    project: Project, settings: Settings, table: Table, findings: Findings
) -> Iterator[tuple[int, Export]]:
    """Each of a table's files, with the number of its block in the mapping."""
    for block, source in enumerate(settings.inputs.get(table.name) or [Source()]):
        timezone = source.timezone or settings.timezone
        if source.url:
            label = f"{source.url} ({table.name}{f' {block + 1}' if block else ''})"
            yield block, Export(project.root, label, table, source, timezone)
            continue
        paths = find_files(project, table.name, source)
        if table.name == "customers" and table.name not in settings.inputs:
            paths = sorted(set(paths) - _mapped_files(project, settings))
        if not paths and source.files:
            if is_pattern(source.files) or (project.root / source.files).is_dir():
                message = f"No file matches. Check files under [[inputs.{table.name}]]."
                findings.add("warning", "missing_file", message, table_name=table.name, file=source.files)
            else:
                paths = [project.root / source.files]
        for path in paths:
            yield block, Export(path, project.label(path), table, source, timezone)


def _snapshot_date(export: Export) -> list[pl.Expr]:
    if not export.source.snapshots:
        return []
    if not (day := date_in_name(export.label, export.source.date_order)):
        raise export.refuse(
            "undated_snapshot",
            f"With snapshots under {export.block}, each file needs a clear date in its name. Rename it as in "
            f"{export.table.name}_2024-12-31{export.path.suffix}, or set date_order.",
        )
    return [pl.lit(day).alias(SNAPSHOT)]


def _with_history(
    table: Table, rows: pl.DataFrame, as_of: dt.date | None, findings: Findings
) -> pl.DataFrame:
    """The rows of a network table, with each block of snapshots made into one history."""
    dates = dict.fromkeys([LISTED_FROM, UNLISTED_FROM] if table.name in ASSETS else [], pl.Date)
    blocks = [rows.drop(SNAPSHOT, strict=False).clear(), pl.DataFrame(schema=dates)]
    for block in rows.partition_by(BLOCK):
        if SNAPSHOT in block and block[SNAPSHOT].count():
            last = pl.max_horizontal(pl.lit(as_of or dt.date.max), pl.col(SNAPSHOT).min())
            blocks.append(as_history(table, block.filter(pl.col(SNAPSHOT) <= last), findings))
        else:
            warn_of_snapshots(table, block, findings)
            blocks.append(block.drop(SNAPSHOT, strict=False))
    return pl.concat(blocks, how="diagonal")


def _mapped_files(project: Project, settings: Settings) -> set[Path]:
    blocks = ((name, source) for name, sources in settings.inputs.items() for source in sources)
    return {path for block in blocks for path in find_files(project, *block)}


def _is_only_named_like_table(project: Project, settings: Settings, export: Export) -> bool:
    """Whether an unreadable file is only named like an unmapped table, and so can be passed over.

    That holds if another table maps the file, or if the table is one that an earlier release did not read.
    """
    checks = set(export.findings.frame()["check_name"])
    if export.table.name in settings.inputs:
        return False
    if export.table.name in ("customers", "work_spend", "events", "hazard_maps"):
        return bool(checks & {"missing_column", "unknown_format", "unknown_sheet", "unknown_layer"})
    return "missing_column" in checks and export.path in _mapped_files(project, settings)


def _read(export: Export, cache: ParsedFiles | None) -> tuple[Rows, str, bool]:
    """A file's rows, its hash, and whether the rows came from the cache."""
    try:
        state = state_of(export.path)
        if reader_for(export.path) is None:
            raise export.refuse(
                "unknown_format", f"Save it as one of {', '.join(READERS)}, or take it out of the folder."
            )
        limits.check_size(export, sum(size for size, _changed_at in state))
        sha256 = fingerprint(export.path)
        if cache and (kept := cache.get(export, sha256)):
            export.part = kept.part
            export.findings.extend(kept.findings)
            return kept.rows, sha256, True
        completed = replace(export)  # reading may add to its mapping, which is part of the cache's key
        rows = read_rows(completed, read_cells(completed))
        export.part = completed.part
        if state_of(export.path) != state:
            raise OSError(errno.EAGAIN, f"{export.label} changed while it was being read")
    except OSError as error:
        if is_passing(error):
            raise
        if not export.path.exists():
            message = f"No such file. Put it back, or correct or remove its {export.block}."
            raise export.refuse("missing_file", message) from None
        raise export.refuse(
            "unreadable_file", f"{error.strerror or error}. Check the file and its permissions."
        ) from None
    if cache:
        cache.put(export, sha256, Parsed(rows, export.findings.frame(), export.part))
    return rows, sha256, False


def _query(
    project: Project, export: Export, cache: ParsedFiles | None, last_read: Cache | None
) -> tuple[Rows, str, bool]:
    """Like `_read`, for a database. Its rows may have changed, so only `last_read` can spare the query."""
    cells = (last_read and databases.kept(last_read, export)) or databases.read_database(export, project.root)
    if cache:
        databases.keep(cache.cache, export, cells)
    return (
        read_rows(export, cells),
        databases.digest_of(cells, in_order=export.source.repeats == "updates"),
        False,
    )


def _stack(table: Table, frames: list[pl.DataFrame]) -> pl.DataFrame:
    """Put the files' rows together. A covariate that is a category in one file is one in all."""
    spellings: dict[str, str] = {}
    frames = [frame.rename(lambda name: spellings.setdefault(plain_name(name), name)) for frame in frames]
    categories = {name for frame in frames for name, dtype in frame.schema.items() if dtype == pl.String}
    frames = [
        frame.with_columns(as_text(frame[name]) for name in frame.columns if name in categories)
        for frame in frames
    ]
    return pl.concat(
        [pl.DataFrame(schema={**table_schema(table), BLOCK: pl.UInt16}), *frames], how="diagonal"
    )


def _split_covariates(branches: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The user's own columns as rows, so that their names are data and never SQL."""
    names = [name for name in branches.columns if name.startswith(COVARIATE)]
    schema = pl.Schema(
        {"branch_id": pl.String, "name": pl.String, "number": pl.Float64, "category": pl.String}
    )
    attributes = [
        branches.select(
            "branch_id",
            pl.lit(name.removeprefix(COVARIATE)).alias("name"),
            pl.col(name).alias("number" if branches[name].dtype.is_numeric() else "category"),
        )
        for name in names
    ]
    return branches.drop(names), pl.concat([schema.to_frame(), *attributes], how="diagonal")


def _note_unused(project: Project, used: set[str], findings: Findings) -> None:
    for label in map(project.label, exports_under(project.input)):
        if label not in used:
            message = "No table reads this file. Name it after a table, or map it in gridkeep.toml."
            findings.add("warning", "unused_file", message, file=label)
