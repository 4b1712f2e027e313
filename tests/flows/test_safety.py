"""A refresh that is killed, cannot write, has readers, or has no network."""

import errno
import shutil
import subprocess
import sys

import psutil
import pytest

from flows.step import Step
from flows.steps.landing import PUBLISH, RECORD
from tests.flows.triangle import published
from tests.support import differences, gridkeep, have_ended, refreshed, run_apart, sql, start_apart, wait_for
from warehouse.project import Project
from warehouse.storage import publishing
from warehouse.storage.database import connect

COMMITMENTS = ("inspection_schedule", "inspection_summary")
"""The marts that depend on the run before."""
READER = """
import duckdb, sys
db = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for _ in range(2):
    print(db.sql("select count(*) from history.runs").fetchall()[0][0], flush=True)
    sys.stdin.readline()
"""


def run_ids(folder):
    return sql(folder, "select run_id from history.runs order by finished_at").to_series().to_list()


def copy_the_results(run):
    shutil.copyfile(run.project.warehouse, run.build.warehouse)
    with connect(run.build.warehouse) as db:
        db.execute("update meta.run set run_id = ?", [run.build.run_id])


def leave_out_the_analyses(monkeypatch):
    """A refresh then publishes the results of the run before again, for the tests of publishing alone."""
    stages = [(Step("copy", "Copying", copy_the_results),), (RECORD,), (PUBLISH,)]
    monkeypatch.setattr("flows.refresh.Job.stages", lambda _: stages)


@pytest.fixture
def no_analyses(monkeypatch):
    leave_out_the_analyses(monkeypatch)


@pytest.mark.long
def test_a_kill_at_any_of_twenty_moments_leaves_one_whole_run(folder, first_run, tmp_path):
    """A stopped process leaves on disk what a killed one would. test_publishing has the very end."""
    before, runs, moments = published(folder), run_ids(folder), 0
    with (folder / "gridkeep.toml").open("a") as settings:
        print("[operations]\nprocesses = 1", file=settings)
    shutil.rmtree(folder / ".gridkeep/cache")
    with start_apart("refresh", folder, "--direct", "--no-reports") as process:
        for line in process.stderr:  # one as each step ends
            psutil.Process(process.pid).suspend()
            left = shutil.copytree(folder, tmp_path / "left", symlinks=True)
            for _ in ("as it was left", "once the next refresh has tidied up"):
                assert (left / "output/latest/run_id.txt").read_text().split() == runs
                assert before.items() <= published(left).items()  # the warehouse among them
                with publishing.building(Project(left)):
                    pass
            shutil.rmtree(left)
            moments += 1
            if "scheduling the inspections" in line:
                break
            psutil.Process(process.pid).resume()
        process.kill()
    assert moments >= 20
    assert run_ids(refreshed(folder, "--no-reports"))[:-1] == runs
    assert differences(folder, first_run, *COMMITMENTS) == []


def test_a_killed_refresh_leaves_no_process_and_no_lock(folder):
    with start_apart("refresh", folder) as process:
        process.stderr.readline()
        family = psutil.Process(process.pid).children(recursive=True)
        assert "already at work" in gridkeep("refresh", folder, "--direct", status=2).stderr
        process.kill()
    assert family
    wait_for(lambda: have_ended(family), 60)
    with publishing.building(Project(folder)):
        assert len(run_ids(folder)) == 1


def test_a_failing_write_leaves_what_was_published(folder, monkeypatch, no_analyses):
    def full(path):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = published(folder)
    monkeypatch.setattr(publishing, "flush", full)
    assert "No space left" in gridkeep("refresh", folder, "--direct", "--no-reports", status=1).stderr
    assert published(folder) == before


def test_a_disk_that_fills_under_the_database_is_no_traceback(folder):
    before = published(folder)
    small_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000,) * 2)"
    result = run_apart("refresh", folder, "--direct", before=small_disk)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False), result.stderr
    assert published(folder) == before


def test_readers_that_hold_the_file_disturb_nothing(folder, no_analyses):
    for runs, read_only in enumerate((True, False), start=1):
        command = [sys.executable, "-c", READER, folder / "warehouse.duckdb", str(read_only)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
            assert int(reader.stdout.readline()) == runs
            assert len(run_ids(refreshed(folder, "--no-reports"))) == runs + 1
            assert int(reader.communicate("\n")[0]) == runs
        assert len(run_ids(folder)) == runs + 1
