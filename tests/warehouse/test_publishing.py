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

folder, moment, fault, has_links = sys.argv[1:]
left = None

def watch(event, arguments):
    global left
    if event in ("os.link", "os.symlink") and has_links == "False":
        raise PermissionError
    changes = event in ("os.link", "os.symlink", "os.rename", "os.remove", "os.mkdir", "os.rmdir")
    if left is not None and changes and (left := left - 1) == -1:
        print("interrupted", flush=True)
        if fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        raise OSError(28, "No space left on device")

sys.addaudithook(watch)
with building(Project(Path(folder))) as build:
    build.warehouse.write_text("new")
    (build.output / "report.pdf").write_text("new")
    left = int(moment)
    publish(Project(Path(folder)), build)
"""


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
    [("kill", "old", True), ("kill", None, True), ("full", "old", True), ("kill", "old", False)],
)
def test_the_warehouse_and_the_reports_change_together(tmp_path, fault, earlier, has_links):
    outcomes = set()
    for moment in itertools.count():
        project = Project.create(tmp_path / str(moment))
        if earlier:
            publish_text(project, earlier)
        arguments = map(str, (project.root, moment, fault, has_links))
        done = subprocess.run([sys.executable, "-c", INTERRUPTED, *arguments], capture_output=True)
        if has_links:
            assert len(seen(project)) == 1, moment
        with building(project):  # which puts right whatever was left
            [state] = seen(project)
        outcomes.add(state)
        assert not project.warehouse.is_symlink()
        assert {path.read_text() for path in project.runs.glob("*/report.pdf")} == {earlier, state} - {None}
        assert not list(project.runs.glob("*/.*"))
        publish_text(project, "next")
        assert seen(project) == {"next"}
        if not done.stdout:
            break
    assert (done.returncode, outcomes) == (0, {earlier, "new"})
