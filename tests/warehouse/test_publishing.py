"""The switch from one run to the next, killed or failing at each of its changes to the disk."""

import itertools
import subprocess
import sys

import pytest

from warehouse.project import Project
from warehouse.storage.publishing import building, publish

INTERRUPTED = """
import os, signal, sys
from pathlib import Path
from warehouse.project import Project
from warehouse.storage.publishing import building, publish

fault, has_links = sys.argv[1:]
left = None

def watch(event, arguments):
    global left
    if event in ("os.link", "os.symlink") and has_links == "False":
        raise PermissionError
    changes = event in ("os.link", "os.symlink", "os.rename", "os.remove", "os.mkdir", "os.rmdir")
    if left is not None and changes and (left := left - 1) == -1:
        if fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        raise OSError(28, "No space left on device")

for folder in map(Path, map(str.strip, sys.stdin)):  # a fork for each moment saves starting up
    if os.fork():
        print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
        continue
    sys.addaudithook(watch)
    try:
        with building(Project(folder)) as build:
            build.warehouse.write_text("new")
            (build.output / "report.pdf").write_text("new")
            left = int(folder.name)
            publish(Project(folder), build)
    except OSError:
        os._exit(2)
    os._exit(0 if left >= 0 else 2)
"""


@pytest.fixture
def interrupt(fault, has_links):
    """Publishes in a folder, up to the moment that is its name. Gives 0 if that moment never came."""
    command = [sys.executable, "-c", INTERRUPTED, fault, str(has_links)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def run(folder):
            print(folder, file=process.stdin, flush=True)
            return int(process.stdout.readline())

        yield run


def publish_text(project, text):
    with building(project) as build:
        build.warehouse.write_text(text)
        (build.output / "report.pdf").write_text(text)
        publish(project, build)


def seen(project):
    paths = project.warehouse, project.latest / "report.pdf"
    return {path.read_text() if path.exists() else None for path in paths}


@pytest.mark.parametrize(
    ("fault", "earlier", "has_links"),
    [
        ("kill", "old", True),
        ("kill", None, True),
        ("full", "old", True),
        ("kill", "old", False),
        ("kill", None, False),
        ("full", "old", False),
    ],
)
@pytest.mark.slow
def test_the_warehouse_and_the_reports_change_together(tmp_path, interrupt, earlier, has_links):
    outcomes = set()
    for moment in itertools.count():
        project = Project.create(tmp_path / str(moment))
        if earlier:
            publish_text(project, earlier)
        status = interrupt(project.root)
        assert status in (0, 2, -9)
        assert len(seen(project) if has_links else seen(project) - {None}) <= 1, moment
        with building(project):  # which puts right whatever was left
            [state] = seen(project)
        outcomes.add(state)
        assert not project.warehouse.is_symlink()
        assert {path.read_text() for path in project.runs.glob("*/report.pdf")} == {earlier, state} - {None}
        assert not list(project.runs.glob("*/.*"))
        publish_text(project, "next")
        assert seen(project) == {"next"}
        if status == 0:
            break
    assert (state, outcomes) == ("new", {earlier, "new"})
