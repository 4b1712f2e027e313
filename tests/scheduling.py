"""The hooks that keep both cores busy to the end."""

import os

import pytest

CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
"""The cores that this process could use at its start."""
_SHARED = {
    "browser",
    "filed_village",
    "odd",
    "plain",
    "planned",
    "project",
    "quarter",
    "quoted",
    "server",
    "town",
    "usual",
}


def pytest_configure(config):
    """Keep a worker on one core. Polars hands each operation to a thread, which wakes slowly on another."""
    if CORES and hasattr(config, "workerinput") and config.workerinput["workercount"] == len(CORES):
        os.sched_setaffinity(0, {sorted(CORES)[int(config.workerinput["workerid"].removeprefix("gw"))]})


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that need a refreshed folder as slow, and put all in an order that leaves no core idle.

    One worker makes the demo, while the other tests the mathematics. The long tests follow, and the quick
    ones end the run evenly. Tests that share a fixture go to one worker, so that the other never waits.
    """
    maker = next((item for item in items if "demo" in item.fixturenames), None)
    for item in items:
        if "once" in item.fixturenames or item.get_closest_marker("long"):
            item.add_marker(pytest.mark.slow)
        if shared := _SHARED.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(min(shared)))

    def place(item):
        if item is maker or item.path.parent.name == "analytics":
            return 0, item is not maker
        return 1, not item.get_closest_marker("long"), not item.get_closest_marker("slow")

    items.sort(key=place)
