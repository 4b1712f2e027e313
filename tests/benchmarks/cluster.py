"""Ten cities on a Dask cluster of two workers, one of which dies in the search for works."""

import shutil
from collections import defaultdict

from distributed import get_task_stream

from flows.compiling import compiled_models
from flows.order import in_stages
from flows.stages import computing_steps
from tests.benchmarks.measuring import GRIDKEEP, Row, city, scratch, used_by
from tests.cluster import two_workers
from tests.support import differences, set_key, sql

WORKERS = 16


def _at_best(seconds, parts):
    """By stage: its longest step, were there a worker for each step and were the parts shared evenly."""
    for stage in in_stages(computing_steps(compiled_models()), "works"):
        spared = {step: parts[step.name] * (1 - 1 / WORKERS) for step in stage if step.name in seconds}
        if spared:
            yield max((seconds[step.name] - spared[step], step.title) for step in spared)


def rows():
    alone, mark = city(scale=10), scratch("a-worker-died")
    shutil.rmtree(folder := scratch("on-a-cluster"), ignore_errors=True)
    shutil.copytree(alone / "input", folder / "input")
    shutil.copy(alone / "gridkeep.toml", folder)
    mark.unlink(missing_ok=True)
    with two_workers(mark, dies_at_part=40) as cluster, cluster.get_client() as client:
        set_key(folder, "operations.dask_scheduler", f'"{cluster.scheduler_address}"')
        with get_task_stream(client) as stream:
            usage = used_by(GRIDKEEP, "refresh", folder, "--no-reports")
    assert mark.exists()
    yield Row("Ten cities on two Dask workers, of which one dies", f"{usage.seconds:.0f} s")
    changed = differences(folder, alone)
    yield Row("Marts that differ from those of one process", str(len(changed)), "none", not changed)

    parts = defaultdict(float)
    for task in (each for each in stream.data if str(each["key"]).startswith("part-")):
        [times] = (each for each in task["startstops"] if each["action"] == "compute")
        parts[task["key"].split("-")[1]] += times["stop"] - times["start"]
    seconds = dict(sql(alone, "select analysis, seconds from meta.analyses").rows())
    stages = list(_at_best(seconds, parts))
    longest, title = max(stages)
    yield Row(
        f"Their analyses on {WORKERS} workers, reckoned from these tasks",
        f"{sum(each for each, _ in stages):.0f} s; the longest step is `{title}`, {longest:.0f} s",
    )
