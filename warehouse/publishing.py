"""Building aside and publishing by rename, so that readers see a whole run or the one before it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from warehouse.database import quote_name, quote_text
from warehouse.errors import UserError
from warehouse.project import Project


@dataclass(frozen=True)
class Build:
    """A scratch folder for one run's warehouse and reports."""

    folder: Path

    @property
    def warehouse(self) -> Path:
        # dbt's views hold the database's name, so the file has its final name from the start.
        return self.folder / "warehouse.duckdb"

    @property
    def output(self) -> Path:
        return self.folder / "output"


@contextmanager
def building(project: Project) -> Iterator[Build]:
    """Take the project's lock and give an empty build folder. The system frees the lock if we are killed."""
    lock = FileLock(project.work / "lock", timeout=0)
    try:
        project.work.mkdir(exist_ok=True)
        lock.acquire()
    except Timeout:
        raise UserError(f"Gridkeep is already at work in {project.root}. Wait for it to finish.") from None
    except OSError as error:
        raise UserError(f"Cannot write to {project.root}: {error.strerror}. Check its permissions.") from None
    build = Build(project.work / "build")
    try:
        shutil.rmtree(build.folder, ignore_errors=True)
        build.output.mkdir(parents=True)
        yield build
    finally:
        shutil.rmtree(build.folder, ignore_errors=True)
        lock.release()


def export_marts(db: DuckDBPyConnection, folder: Path) -> None:
    for (name,) in db.sql("select table_name from duckdb_tables() where schema_name = 'marts'").fetchall():
        db.execute(
            f"copy marts.{quote_name(name)} to {quote_text(folder / f'{name}.parquet')} (format parquet)"
        )


def publish(project: Project, build: Build, run_id: str) -> None:
    """Move the run's output into place, then its warehouse, and point `output/latest` at it."""
    output = project.run_output(run_id)
    output.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(build.output, output)

    pointer = project.latest.with_name(".latest")
    _remove(pointer)
    try:
        pointer.symlink_to(output.relative_to(pointer.parent), target_is_directory=True)
    except OSError:  # the file system has no links
        shutil.copytree(output, pointer)

    with build.warehouse.open("rb+") as file:
        os.fsync(file.fileno())
    # A log left by someone's write to the old file would be replayed into the new one.
    project.warehouse.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    build.warehouse.replace(project.warehouse)
    if not (pointer.is_symlink() and project.latest.is_symlink()):
        _remove(project.latest)
    pointer.replace(project.latest)


def replace_reports(project: Project, build: Build, run_id: str) -> None:
    """Put newly rendered reports among the published run's files, each by rename."""
    for folder in (project.run_output(run_id), project.latest):
        folder.resolve().mkdir(parents=True, exist_ok=True)
        for report in build.output.iterdir():
            shutil.copyfile(report, folder / f".{report.name}").replace(folder / report.name)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
