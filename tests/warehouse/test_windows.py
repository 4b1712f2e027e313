"""Windows, simulated: a file that is open cannot be renamed, replaced or removed, nor can its folders."""

import errno
import itertools
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest

from tests.support import gridkeep
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.storage import busy_files, publishing
from warehouse.storage.publishing import building, publish, replace_reports

REPORTS = ("plan.pdf", "plan.xlsx")


class Windows:
    """Refuses any change to the `open` files, and the change numbered `refused` whenever it is tried."""

    def __init__(self, patch, system):
        self.system, self.open, self.refused, self.changes = system, set(), None, []
        self.while_waiting = lambda: None
        for name in ("rename", "replace", "unlink", "rmdir"):
            patch.setattr(os, name, self.guarded(getattr(os, name)))
        if system == "no links":
            patch.setattr(os, "symlink", lambda *paths, **_: self.refuse(*paths[:2]))
            patch.setattr(os, "link", self.refuse)
        patch.setattr(publishing, "_CAN_RENAME_OVER_FOLDER_LINK", system == "share")
        patch.setattr(shutil, "_use_fd_functions", False, raising=False)
        patch.setattr(busy_files, "WAIT_SECONDS", 3)
        patch.setattr(busy_files, "time", SimpleNamespace(sleep=lambda _seconds: self.while_waiting()))

    def refuse(self, path, other=None):
        raise PermissionError(errno.EACCES, "Access is denied", str(path), None, other and str(other))

    def guarded(self, change):
        def call(*paths, **options):
            real = [Path(each).parent.resolve() / Path(each).name for each in paths]
            if os.path.lexists(real[0]):
                if real not in self.changes:
                    self.changes.append(real)
                is_open = any(file.is_relative_to(each) for file in self.open for each in real)
                is_over_folder = len(real) == 2 and real[1].is_dir() and self.system != "share"
                if is_open or is_over_folder or self.changes.index(real) == self.refused:
                    self.refuse(*paths)
            return change(*paths, **options)

        return call


@pytest.fixture(params=["no links", "links", "share"])
def windows(request, monkeypatch):
    """Windows without and with the right to make links, and a Windows share that Linux has mounted."""
    monkeypatch.setattr(publishing, "flush", lambda path: None)
    return Windows(monkeypatch, request.param)


def refresh(project, text):
    with building(project) as build:
        for path in (build.warehouse, *(build.output / name for name in REPORTS)):
            path.write_text(text)
        publish(project, build)


def report(project, text):
    with building(project) as build:
        for name in REPORTS:
            (build.output / name).write_text(text)
        replace_reports(project, build, (project.latest / "run_id.txt").read_text().strip())


def seen(project, command):
    """The texts of all that the command must change together."""
    run = project.runs / (project.latest / "run_id.txt").read_text().strip()
    paths = [folder / name for folder in (project.latest, run) for name in REPORTS]
    return {path.read_text() for path in paths + [project.warehouse] * (command is refresh)}


def published_once(folder):
    refresh(project := Project.create(folder), "old")
    return project


@pytest.mark.parametrize("command", [refresh, report])
@pytest.mark.parametrize("is_closed_in_time", [False, True])
@pytest.mark.slow
def test_whichever_change_is_refused_all_is_published_or_nothing(
    tmp_path, windows, command, is_closed_in_time
):
    def while_waiting():
        assert seen(project, command) == {"old"}
        if is_closed_in_time:
            windows.refused = None

    windows.while_waiting, outcomes = while_waiting, set()
    for number in itertools.count():
        project = published_once(tmp_path / str(number))
        windows.refused, windows.changes = number, []
        try:
            command(project, outcome := "new")
        except UserError as error:
            assert str(project.root) in str(error) and "Close it" in str(error)
            outcome = "old"
        assert seen(project, command) == {outcome}, windows.changes[number]
        outcomes.add(outcome)

        windows.refused, was_last = None, number >= len(windows.changes)
        with building(project):
            assert seen(project, command) == {outcome}
        assert len(list(project.runs.iterdir())) == 1 + (command is refresh and outcome == "new")
        assert not project.warehouse.is_symlink()
        assert not [*project.root.glob("output/.*"), *project.runs.glob("*/.publishing")]
        if was_last:
            break
    assert outcomes == ({"new"} if is_closed_in_time else {"old", "new"})


@pytest.mark.parametrize("command", [refresh, report])
@pytest.mark.parametrize("name", ["warehouse.duckdb", *(f"output/latest/{name}" for name in REPORTS)])
def test_an_open_file_is_named_if_it_is_in_the_way(tmp_path, windows, command, name):
    project = published_once(tmp_path)
    windows.open = {file := (project.root / name).resolve()}
    if file == project.warehouse:
        is_in_the_way = command is refresh
    else:
        is_in_the_way = command is report or windows.system == "no links"
    if is_in_the_way:
        with pytest.raises(UserError, match="is still open in another program") as refusal:
            command(project, "new")
        assert str(refusal.value).startswith(f"{file} ")
        assert seen(project, command) == {"old"}
        windows.while_waiting = windows.open.clear
    command(project, "new")
    assert seen(project, command) == {"new"}


def test_a_refresh_says_that_it_waits_for_a_writer_and_then_stops(folder, monkeypatch):
    """Even a copy of a file is refused while a program has it open for writing."""
    windows, copy, warehouse = Windows(monkeypatch, "no links"), shutil.copyfile, folder / "warehouse.duckdb"
    monkeypatch.setattr(
        shutil, "copyfile", lambda old, new: windows.refuse(old) if old == warehouse else copy(old, new)
    )
    said = gridkeep("refresh", folder, "--direct", status=2).stderr
    assert said.count(f"warning: {warehouse} seems to be open in another program") == 1
    assert f"Error: {warehouse} is still open in another program" in said


@pytest.mark.parametrize(
    "error",
    [
        duckdb.IOException('IO Error: Cannot open file "w": The process cannot access the file'),
        duckdb.IOException("IO Error: File is already open in dbeaver.exe (PID 7)"),
        UnicodeDecodeError("utf-8", "Il file è utilizzato".encode("cp1252"), 8, 9, "invalid byte"),
    ],
)
def test_a_locked_warehouse_is_not_called_damaged(tmp_path, monkeypatch, error):
    (tmp_path / "warehouse.duckdb").write_text("no database")
    assert "is damaged" in gridkeep("runs", tmp_path, status=2).stderr

    def connect(path, **_options):
        raise error

    monkeypatch.setattr(duckdb, "connect", connect)
    said = gridkeep("runs", tmp_path, status=2).stderr
    assert "open for writing. Close it" in said and "damaged" not in said
