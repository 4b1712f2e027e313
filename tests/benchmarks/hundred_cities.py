"""How far a refresh of a hundred cities gets, within this machine's memory and a limit of time."""

import contextlib
import os
import time

import psutil

from tests.benchmarks.measuring import GRIDKEEP, Row, Usage, scratch
from tests.benchmarks.refresh import new_city
from tests.benchmarks.scale import step_seconds

MINUTES = float(os.environ.get("GRIDKEEP_BENCH_MINUTES", "20"))


def rows():
    folder, log = new_city("hundred-cities", 100), scratch("hundred.log")
    most, started, peak = 0.85 * psutil.virtual_memory().available, time.perf_counter(), 0
    command = [GRIDKEEP, "refresh", str(folder), "--direct", "--no-reports"]
    with log.open("w") as file, psutil.Popen(command, stdout=file, stderr=file) as process:
        while process.poll() is None and peak < most and time.perf_counter() - started < 60 * MINUTES:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        end = {0: "finished", None: f"stopped for {'memory' if peak >= most else 'time'}"}.get(
            process.poll(), "failed"
        )
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    usage = Usage(time.perf_counter() - started, peak / 1e6, log.read_text())
    steps = step_seconds(usage)
    longest = max(steps, key=steps.get)
    yield Row(
        "A hundred cities, `--direct --no-reports`",
        f"{end} after {usage.seconds:,.0f} s, at {usage.megabytes:,.0f} MB",
    )
    yield Row("Its last finished step; its longest", f"{list(steps)[-1]}; {longest}, {steps[longest]:,.0f} s")
