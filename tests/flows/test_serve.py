"""The monthly schedule on a real Prefect server, a Dask cluster, retries, and the webhook."""

import base64
import contextlib
import errno
import http.server
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import time
import urllib.error
import urllib.request

import psutil
import pytest
from distributed import get_task_stream

from tests.cluster import two_workers
from tests.docs.test_examples import blocks
from tests.flows.test_safety import COMMITMENTS
from tests.http_servers import http_server
from tests.offline import hosts_tried, watching_the_network
from tests.support import (
    differences,
    gridkeep,
    have_ended,
    run_apart,
    set_key,
    sql,
    start_apart,
    wait_for,
    write_project,
)
from warehouse.errors import UserError, is_passing

NO_DBT = "sys.modules['dbt.cli.main'] = None"
FLAKY_SHARE = """
import errno
from flows.orchestration import tasks
from warehouse.reading import tables
tasks.RETRY_SECONDS[:] = [0, 0, 0]
faults, real = [errno.ESTALE] * 2, tables.fingerprint
def fingerprint(path):
    if faults:
        raise OSError(faults.pop(), "Stale file handle")
    return real(path)
tables.fingerprint = fingerprint
"""
REFRESH = """
import sys
from flows.cli import main
assert not main(["refresh", sys.argv[1], "--no-reports"], standalone_mode=False)
"""


class Prefect:
    def __init__(self, url, password):
        self.environment = {"PREFECT_API_URL": url, "PREFECT_API_AUTH_STRING": password}
        self.url, self.password = url, password

    def post(self, path, **body):
        headers = {"Authorization": f"Basic {base64.b64encode(self.password.encode()).decode()}"}
        request = urllib.request.Request(
            f"{self.url}/{path}", json.dumps(body).encode(), headers | {"Content-Type": "application/json"}
        )
        for _ in range(30):
            try:
                with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
                    return json.load(answer)
            except urllib.error.HTTPError as error:
                error.close()
                if error.code != 503:  # its database is locked, and Prefect's own client asks again too
                    raise
                time.sleep(1)
        raise AssertionError(f"Prefect stayed too busy for {path}")

    def run(self, deployment):
        """Trigger it, and give the state in which it ends."""
        run = self.post(f"deployments/{deployment['id']}/create_flow_run", parameters={"reports": False})
        ended = {"id": {"any_": [run["id"]]}, "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        return wait_for(lambda: self.post("flow_runs/filter", flow_runs=ended))[0]["state"]

    def tries_of(self, task):
        """How often each of its runs that have ended was tried."""
        ended = {"name": {"like_": task}, "state": {"type": {"any_": ["COMPLETED", "FAILED"]}}}
        return sorted(each["run_count"] for each in self.post("task_runs/filter", task_runs=ended))


@contextlib.contextmanager
def serving(*arguments, stop):
    folder = arguments[0]
    log = folder / "serve.log"
    eager = {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with (
        log.open("w") as file,
        start_apart("serve", *arguments, "--port", 0, output=file, **eager) as process,
    ):
        try:
            wait_for(lambda: "Serving" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            url = re.search(r"http://127.0.0.1:\d+/api", log.read_text())[0]
            yield Prefect(url, (folder / ".gridkeep/serve/password").read_text())
            family = psutil.Process(process.pid).children(recursive=True)
        finally:
            getattr(process, stop)()
    wait_for(lambda: have_ended(family), 60)
    assert "Traceback" not in log.read_text()


@pytest.fixture
def webhook():
    received = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with http_server(Handler) as url:
        yield f'operations.webhook_url = "{url}/hook"\n', received


@pytest.mark.long
def test_serve_publishes_when_triggered_and_is_live_again_after_a_restart(
    folder, first_run, tmp_path, webhook
):
    setting, received = webhook
    set_key(folder, "operations.processes", 1)
    other = write_project(tmp_path / "other" / folder.name, 'timezone = "Europe/Rome"').root
    with serving(folder, other, stop="terminate") as prefect:
        deployments = {each["parameters"]["folder"]: each for each in prefect.post("deployments/filter")}
        [schedule] = deployments[str(other)]["schedules"]
        assert schedule["schedule"].items() >= {"cron": "0 6 1 * *", "timezone": "Europe/Rome"}.items()
        assert "already running" in gridkeep("serve", other, status=2).stderr

        assert prefect.run(deployments[str(folder)])["type"] == "COMPLETED"
        newest = sql(folder, "select run_id from history.runs order by finished_at").to_series()[1]
        assert f"Published run {newest}" in prefect.post("artifacts/filter")[0]["data"]

        prefect.post("work_pools/", name="gridkeep", type="process")
        [example] = [text for language, _, text in blocks("operations.md") if language == "python"]
        environment = os.environ | prefect.environment | {"PREFECT_HOME": str(tmp_path), "DO_NOT_TRACK": "1"}
        command = [sys.executable, "-c", FLAKY_SHARE + REFRESH + example, folder]
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert (result.returncode, result.stderr.count("This may pass")) == (0, 2), result.stderr
        assert differences(folder, first_run, *COMMITMENTS) == []
        [pooled] = prefect.post("deployments/filter", work_pools={"name": {"any_": ["gridkeep"]}})
        assert pooled["entrypoint"] == deployments[str(folder)]["entrypoint"]

        for deployment in deployments.values():  # which fall due once it has stopped, as below
            for day in (1, 2, 3):
                due = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"2999-01-0{day}T00:00:00Z"}}
                prefect.post(
                    f"deployments/{deployment['id']}/create_flow_run",
                    state=due,
                    tags=["auto-scheduled"],
                    name=f"missed {day}",
                )

    with (
        contextlib.closing(sqlite3.connect(folder / ".gridkeep/serve/server/prefect.db")) as records,
        records,
    ):
        times = ", ".join(
            f"{name} = replace({name}, '2999', '2020')"
            for name in ("expected_start_time", "next_scheduled_start_time")
        )
        records.execute(f"update flow_run set {times} where name like 'missed%'")
    (folder / "gridkeep.toml").write_text(setting)
    shutil.rmtree(folder / "input")  # so that the one run that is made fails at once
    with serving(folder, "--cron", "30 5 2 * *", stop="kill") as prefect:
        missed = prefect.post("flow_runs/filter", flow_runs={"name": {"like_": "missed"}})
        kept = [(each["deployment_id"], each["name"]) for each in missed if each["state_type"] != "CANCELLED"]
        assert (len(missed), kept) == (6, [(deployments[str(folder)]["id"], "missed 3")])
        assert f"{other} is no longer served" in (folder / "serve.log").read_text()

        again = [each for each in prefect.post("deployments/filter") if each["id"] != pooled["id"]]
        assert {each["id"] for each in again} == {each["id"] for each in deployments.values()}
        live = [
            (each["paused"], one["active"], one["schedule"]["cron"])
            for each in again
            for one in each["schedules"]
        ]
        assert live == [(False, True, "30 5 2 * *")]
        coming = {"state": {"type": {"any_": ["SCHEDULED"]}}}
        assert wait_for(lambda: prefect.post("flow_runs/filter", flow_runs=coming))
        made = {"name": {"like_": "missed"}, "state": {"type": {"any_": ["FAILED"]}}}
        [failed] = wait_for(lambda: prefect.post("flow_runs/filter", flow_runs=made))
        assert "No input table" in failed["state"]["message"]
        assert [(each["folder"], "No input table" in each["error"]) for each in received] == [
            (str(folder), True)
        ]
        wait_for(lambda: len(prefect.tries_of("read_input")) == 3)
        assert prefect.tries_of("read_input") == [1, 1, 3]


@pytest.mark.parametrize("cron", ["monthly", "0 6 32 * *", "0 0 6 1 * *", "0 6 30 2 *"])
def test_a_wrong_schedule_is_refused_before_anything_starts(tmp_path, cron):
    assert "is no schedule" in gridkeep("serve", tmp_path, "--cron", cron, status=2).stderr
    assert not any(tmp_path.iterdir())


def test_the_webhook_hears_of_a_mistake_in_the_settings(tmp_path, webhook):
    setting, received = webhook
    gridkeep("refresh", write_project(tmp_path, f"{setting}nmae = 1").root, "--direct", status=2)
    assert "nearest known one is name" in received[0]["text"]


def test_only_passing_faults_are_tried_again():
    faults = [OSError(errno.ETIMEDOUT, ""), OSError(errno.ENOSPC, ""), UserError(), ZeroDivisionError()]
    assert list(map(is_passing, faults)) == [True, False, False, False]


@pytest.mark.long
def test_dask_gives_the_same_results_though_a_worker_dies_shows_what_was_reused_and_stays_offline(
    folder, first_run, tmp_path
):
    for name in ("feeders", "sections", "risk", "backfeed"):  # two that run at once, twice
        (folder / f".gridkeep/cache/{name}.zip").unlink()
    with two_workers(mark := tmp_path / "died") as cluster, cluster.get_client() as client:
        first_two = set(client.nthreads())
        set_key(folder, "operations.dask_scheduler", f'"{cluster.scheduler_address}"')
        with get_task_stream(client) as stream:
            result = run_apart(
                "refresh", folder, "--no-reports", before=NO_DBT, **watching_the_network(tmp_path)
            )
        assert result.returncode == 0, result.stderr
    assert mark.exists() and first_two <= {task["worker"] for task in stream.data}
    assert hosts_tried(tmp_path) == {"127.0.0.1"}
    assert differences(folder, first_run, *COMMITMENTS) == []
    with contextlib.closing(sqlite3.connect(folder / ".gridkeep/prefect/prefect.db")) as records:
        assert records.execute("select state_name from flow_run").fetchall() == [("Completed",)]
        cached = records.execute("select name from task_run where state_name = 'Cached'").fetchall()
    reused = sql(folder, "select analysis from marts.analysis_status where is_reused").to_series()
    assert {name.rpartition("-")[0] for (name,) in cached} == set(reused)
    assert "works" in reused and "risk" not in reused
