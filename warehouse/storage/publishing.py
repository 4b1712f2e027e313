"""Building a run in a scratch folder, and publishing its warehouse and its reports together.

They are two paths, and a rename changes only one. There are two ways round that:

- With links, the warehouse becomes for a moment a link through `output/latest`, and the one rename of that
  link publishes both.
- Without them, and on Windows, `output/latest` is set aside, the warehouse is replaced, and the new reports
  follow. For a moment there are no reports, but never those of another run.

Whoever next takes the lock completes or undoes whatever a killed process left.
"""

import contextlib
import datetime as dt
import filecmp
import os
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.storage.busy_files import check_not_busy, file_of, is_busy, log, when_free
from warehouse.storage.database import quote_name, quote_text

_RUN_ID, _SET_ASIDE, _NEXT = "run_id.txt", ".previous", ".latest"
_HELD = Path(".publishing", "warehouse.duckdb")
"""Where a run's folder holds its warehouse during the switch."""
_IS_NEW = _HELD.with_name("new")
"""Marks a run whose publishing has not ended."""
_CAN_RENAME_OVER_FOLDER_LINK = os.name != "nt"


def _new_run_id() -> str:
    return f"{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(2)}"


@dataclass(frozen=True)
class Build:
    """A scratch folder for one run's warehouse and reports."""

    folder: Path
    run_id: str = field(default_factory=_new_run_id)

    @property
    def warehouse(self) -> Path:
        # dbt's views hold the database's name, so the file has its final name from the start.
        return self.folder / _HELD.name

    @property
    def output(self) -> Path:
        return self.folder / self.run_id


@contextlib.contextmanager
def locked(project: Project, name: str, refusal: str) -> Iterator[None]:
    """Hold a lock in the project, or raise UserError with `refusal`. A killed process leaves no lock."""
    lock = FileLock(project.work / name, timeout=0)
    try:
        project.work.mkdir(exist_ok=True)
        lock.acquire()
    except Timeout:
        raise UserError(refusal) from None
    except OSError as error:
        raise UserError(f"Cannot write to {project.root}: {error.strerror}. Check its permissions.") from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def building(project: Project) -> Iterator[Build]:
    """Take the project's lock, and give an empty build folder."""
    build = Build(project.work / "build")
    with locked(project, "lock", f"Gridkeep is already at work in {project.root}. Wait for it to finish."):
        when_free(lambda: _recover(project))
        when_free(lambda: remove(build.folder))
        try:
            build.output.mkdir(parents=True)
            yield build
        finally:
            shutil.rmtree(build.folder, ignore_errors=True)
            try:
                _recover(project)
            except OSError as error:
                if not is_busy(error):
                    raise
                log.warning(f"{file_of(error)} is in use. The next refresh or report will tidy it up.")


def export_marts(db: DuckDBPyConnection, folder: Path) -> None:
    """Write each mart as a Parquet file."""
    for (name,) in db.sql("select table_name from duckdb_tables() where schema_name = 'marts'").fetchall():
        db.execute(
            f"copy marts.{quote_name(name)} to {quote_text(folder / f'{name}.parquet')} (format parquet)"
        )


def publish(project: Project, build: Build) -> None:
    """Move the run into `output/runs`, and make it the published one. Leaving `building` tidies up."""
    (build.output / _HELD.parent).mkdir()
    (build.output / _IS_NEW).touch()
    (build.output / _RUN_ID).write_text(f"{build.run_id}\n", "utf-8")
    when_free(lambda: build.warehouse.replace(build.output / _HELD))
    for path in [*build.output.glob("*.*"), build.output / _HELD]:
        when_free(partial(flush, path))
    project.runs.mkdir(parents=True, exist_ok=True)
    run = project.runs / build.run_id
    try:
        build.output.rename(run)
    except OSError:  # `output` is on another disk, or a virus scanner is reading a report
        shutil.copytree(build.output, run)

    # A log left by someone's write to the old file would be replayed into the new one.
    when_free(lambda: project.warehouse.with_suffix(".duckdb.wal").unlink(missing_ok=True))
    pointer = when_free(lambda: _next_latest(project, run))
    if pointer.is_symlink() and _link_through_latest(project):
        when_free(lambda: pointer.replace(project.latest))
    else:
        staged = when_free(lambda: _stage_warehouse(project, run))
        _switch_latest(project, pointer, {project.warehouse: staged})


def replace_reports(project: Project, build: Build, run_id: str) -> None:
    """Put newly rendered reports among the published run's files: all of them, or none if one is busy."""
    (build.output / _RUN_ID).write_text(f"{run_id}\n", "utf-8")
    run = project.runs / run_id
    run.mkdir(parents=True, exist_ok=True)
    staged = {run / report.name: run / f".{report.name}" for report in build.output.iterdir()}
    try:
        for target, copy in staged.items():
            shutil.copyfile(build.output / target.name, copy)
        if project.latest.is_symlink() and project.latest.resolve() == run.resolve():
            when_free(lambda: _replace_together(staged))
        else:
            pointer = when_free(lambda: _next_latest(project, run))
            if not pointer.is_symlink():
                shutil.copytree(build.output, pointer, dirs_exist_ok=True)
            _switch_latest(project, pointer, staged)
    finally:
        for copy in staged.values():
            with contextlib.suppress(OSError):
                copy.unlink()


def _next_latest(project: Project, run: Path) -> Path:
    """Make what will become `output/latest`: a link to the run, or else a copy of it."""
    pointer = project.latest.with_name(_NEXT)
    remove(pointer)
    try:
        pointer.symlink_to(Path(project.runs.name, run.name), target_is_directory=True)
    except OSError:  # the file system has no links, or the user may not make them
        shutil.copytree(run, pointer, ignore=shutil.ignore_patterns(".*"))
    return pointer


def _link_through_latest(project: Project) -> bool:
    """Turn the warehouse into a link to the same file in `output/latest`. False if that cannot be done."""
    if not _CAN_RENAME_OVER_FOLDER_LINK or (project.latest.is_dir() and not project.latest.is_symlink()):
        return False
    link = project.work / "link"
    try:
        if project.warehouse.exists():
            (project.latest / _HELD.parent).mkdir()
            (project.latest / _HELD).hardlink_to(project.warehouse)
        link.unlink(missing_ok=True)
        link.symlink_to(project.latest.relative_to(project.root) / _HELD)
        when_free(lambda: link.replace(project.warehouse))
    except OSError:
        return False
    return True


def _switch_latest(project: Project, pointer: Path, staged: dict[Path, Path]) -> None:
    """Replace some files while `output/latest` is set aside, and then make `pointer` the new one."""
    aside = project.latest.with_name(_SET_ASIDE)

    def attempt() -> None:
        is_copy = project.latest.is_dir() and not project.latest.is_symlink()
        for path in [*staged, *(project.latest.iterdir() if is_copy else ())]:
            check_not_busy(path)  # to name the file, and to leave everything in place while waiting
        if os.path.lexists(project.latest):
            project.latest.replace(aside)
        try:
            _replace_together(staged)
        except OSError:
            if os.path.lexists(aside):
                aside.replace(project.latest)
            raise

    when_free(attempt)
    _make_latest(project, pointer)


def _make_latest(project: Project, pointer: Path) -> None:
    """Rename `pointer` to `output/latest`. It is too late to go back, so a busy one is copied instead."""
    try:
        pointer.replace(project.latest)
    except OSError as error:
        if not is_busy(error):
            raise
        shutil.copytree(pointer, project.latest, ignore=shutil.ignore_patterns(".*", _RUN_ID))
        shutil.copyfile(pointer / _RUN_ID, project.latest / _RUN_ID)  # last: it marks the copy complete


def _replace_together(staged: dict[Path, Path]) -> None:
    """Rename each staged file over its target. If one is refused, put back those before it."""
    for target in staged:
        check_not_busy(target)
    *others, last = staged
    with contextlib.ExitStack() as undo:
        for target in others:
            before = target.read_bytes() if target.exists() else None
            staged[target].replace(target)
            undo.callback(_put_back, target, staged[target], before)
        staged[last].replace(last)
        undo.pop_all()


def _put_back(target: Path, staged: Path, before: bytes | None) -> None:
    shutil.copyfile(target, staged)
    if before is None:
        target.unlink()
    else:
        target.write_bytes(before)


def _stage_warehouse(project: Project, run: Path) -> Path:
    """Give the warehouse that a run holds a second name, from which a rename can publish it."""
    staged = project.work / _HELD.name
    staged.unlink(missing_ok=True)
    try:
        staged.hardlink_to(run / _HELD)
    except OSError:
        flush(shutil.copyfile(run / _HELD, staged))
    return staged


def _recover(project: Project) -> None:
    """Leave a plain warehouse file, and its run at `output/latest`. Drop a run that was never published."""
    runs = [held.parent for held in project.runs.glob(f"*/{_HELD.parent}")]
    new_runs = [run for run in runs if (run / _IS_NEW).exists()]
    aside = project.latest.with_name(_SET_ASIDE)
    for run in new_runs:
        if run.name != _latest_run_id(project) and _is_warehouse_of(project, run):
            remove(project.latest)
            _make_latest(project, _next_latest(project, run))
    if aside.exists() and not project.latest.exists():
        aside.replace(project.latest)

    published = _latest_run_id(project)
    is_linked = project.warehouse.is_symlink() and _HELD.parent.name in project.warehouse.readlink().parts
    if is_linked and not project.warehouse.exists():
        project.warehouse.unlink()
    for run in runs:
        is_due = is_linked or (run in new_runs and not _is_warehouse_of(project, run))
        if run.name == published and is_due and (run / _HELD).exists():
            _stage_warehouse(project, run).replace(project.warehouse)
    for run in runs:
        if run in new_runs and run.name != published:
            for path in set(run.iterdir()) - {run / _HELD.parent}:
                remove(path)
        remove(run / _HELD.parent)  # last, as it marks the run as unfinished
        if not any(run.iterdir()):
            run.rmdir()
    for leftover in (aside, project.latest.with_name(_NEXT), project.work / _HELD.name):
        remove(leftover)


def _latest_run_id(project: Project) -> str | None:
    stamp = project.latest / _RUN_ID
    return stamp.read_text("utf-8").strip() if stamp.exists() else None


def _is_warehouse_of(project: Project, run: Path) -> bool:
    """Whether the published warehouse is the one that this run holds."""
    paths = project.warehouse, run / _HELD
    return all(map(Path.exists, paths)) and (Path.samefile(*paths) or filecmp.cmp(*paths, shallow=False))


def flush(path: Path) -> None:
    if path.is_file():
        with path.open("rb+") as file:
            os.fsync(file.fileno())


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    elif os.path.lexists(path):
        path.unlink()
