"""Building aside, and publishing so that readers see a whole run or the one before it.

The warehouse and the reports are two paths, and a rename changes only one. So for a moment the warehouse
becomes a link through `output/latest`, and the one rename of that link publishes both. Whoever next takes
the lock completes or undoes whatever a killed process left.
"""

import contextlib
import datetime as dt
import os
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.storage.database import quote_name, quote_text

_RUN_ID, _SET_ASIDE = "run_id.txt", ".previous"
_HELD = Path(".publishing", "warehouse.duckdb")
"""Where a run's folder holds its warehouse during the switch."""
_IS_NEW = _HELD.with_name("new")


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
    """The system frees the lock if we are killed."""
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
        _settle(project)
        try:
            shutil.rmtree(build.folder, ignore_errors=True)
            build.output.mkdir(parents=True)
            yield build
        finally:
            shutil.rmtree(build.folder, ignore_errors=True)
            _settle(project)


def export_marts(db: DuckDBPyConnection, folder: Path) -> None:
    for (name,) in db.sql("select table_name from duckdb_tables() where schema_name = 'marts'").fetchall():
        db.execute(
            f"copy marts.{quote_name(name)} to {quote_text(folder / f'{name}.parquet')} (format parquet)"
        )


def publish(project: Project, build: Build) -> None:
    """Move the run into `output/runs`, and point `output/latest` at it. Leaving `building` tidies up."""
    (build.output / _HELD.parent).mkdir()
    (build.output / _IS_NEW).touch()
    (build.output / _RUN_ID).write_text(f"{build.run_id}\n")
    build.warehouse.replace(build.output / _HELD)
    for path in [*build.output.glob("*.*"), build.output / _HELD]:
        _flush(path)
    project.runs.mkdir(parents=True, exist_ok=True)
    shutil.move(build.output, project.runs / build.run_id)

    # A log left by someone's write to the old file would be replayed into the new one.
    project.warehouse.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # without links, the warehouse follows the reports a moment later
        _link_through_latest(project)
    _point_latest(project, build.run_id)


def replace_reports(project: Project, build: Build, run_id: str) -> None:
    """Put newly rendered reports among the published run's files, each by rename."""
    (build.output / _RUN_ID).write_text(f"{run_id}\n")
    folder = project.runs / run_id
    folder.mkdir(parents=True, exist_ok=True)
    for report in build.output.iterdir():
        shutil.copyfile(report, folder / f".{report.name}").replace(folder / report.name)
    _point_latest(project, run_id)


def _link_through_latest(project: Project) -> None:
    if project.latest.is_dir() and not project.latest.is_symlink():
        return
    if project.warehouse.exists():
        (project.latest / _HELD.parent).mkdir()
        (project.latest / _HELD).hardlink_to(project.warehouse)
    link = project.work / "link"
    link.unlink(missing_ok=True)
    link.symlink_to(project.latest.relative_to(project.root) / _HELD)
    link.replace(project.warehouse)


def _point_latest(project: Project, run_id: str) -> None:
    pointer = project.latest.with_name(".latest")
    _remove(pointer)
    try:
        pointer.symlink_to(Path(project.runs.name, run_id), target_is_directory=True)
    except OSError:  # the file system has no links
        shutil.copytree(project.runs / run_id, pointer, ignore=shutil.ignore_patterns(_HELD.parent.name))
    aside = project.latest.with_name(_SET_ASIDE)
    if os.path.lexists(project.latest) and not (pointer.is_symlink() and project.latest.is_symlink()):
        project.latest.replace(aside)  # a rename cannot replace a folder
    pointer.replace(project.latest)


def _settle(project: Project) -> None:
    """Make the warehouse a plain file of the run at `output/latest`. Drop a run that never got there."""
    aside = project.latest.with_name(_SET_ASIDE)
    if aside.exists() and not project.latest.exists():
        aside.replace(project.latest)
    _remove(aside)
    stamp = project.latest / _RUN_ID
    published = stamp.read_text().strip() if stamp.exists() else None
    is_linked = project.warehouse.is_symlink() and _HELD.parent.name in project.warehouse.readlink().parts
    if is_linked and not project.warehouse.exists():
        project.warehouse.unlink()
    for folder in [held.parent for held in project.runs.glob(f"*/{_HELD.parent}")]:
        is_new = (folder / _IS_NEW).exists()
        if folder.name == published and (is_new or is_linked) and (folder / _HELD).exists():
            _put_in_place(folder / _HELD, project)
        shutil.rmtree(folder if is_new and folder.name != published else folder / _HELD.parent)


def _put_in_place(held: Path, project: Project) -> None:
    twin = project.work / held.name
    twin.unlink(missing_ok=True)
    try:
        twin.hardlink_to(held)
    except OSError:
        _flush(shutil.copyfile(held, twin))
    twin.replace(project.warehouse)
    twin.unlink(missing_ok=True)  # a rename between two names of one file leaves both


def _flush(path: Path) -> None:
    if path.is_file():
        with path.open("rb+") as file:
            os.fsync(file.fileno())


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
