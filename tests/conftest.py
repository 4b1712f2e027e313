import os

from flows.tuning import tune

tune()  # as the command does, before anything imports numpy
os.environ.setdefault("POLARS_MAX_THREADS", "1")  # the tests run two at a time, on tiny tables

import shutil

import pytest
from filelock import FileLock

from flows import workers
from tests import shortcuts
from tests.flows.triangle import SETTINGS, TABLES
from tests.flows.village import Village
from tests.support import refreshed, run_apart, write_project


def pytest_collection_modifyitems(items):
    """A test that needs a refreshed folder is slow."""
    for item in items:
        if "once" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def cheap_refreshes():
    """In this process a refresh has no helper, and takes shortcuts. `run_apart` gives the real thing."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workers, "usable_cores", lambda: 1)
        shortcuts.install(patch)
        yield


@pytest.fixture(scope="session")
def once(tmp_path_factory, worker_id):
    """Makes a refreshed folder once for all workers. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()

    def made(name, make):
        folder = (base if worker_id == "master" else base.parent) / name
        with FileLock(f"{folder}.lock"):
            if not (folder / "warehouse.duckdb").exists():
                make(folder)
        return folder

    return made


@pytest.fixture(scope="session")
def demo(once):
    def make(folder):
        result = run_apart("demo", folder, "--direct")
        assert result.returncode == 0, result.stderr

    return once("rete #2 [città] 100%", make)


@pytest.fixture(scope="session")
def first_run(once):
    return once("a town's grid", lambda folder: refreshed(write_project(folder, SETTINGS, **TABLES).root))


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "rete #2 [città] 100%", symlinks=True)


@pytest.fixture(scope="session")
def filed_village(once):
    """Refreshed as of the end of November 2024, with that run filed as `first`."""

    def make(folder):
        village = Village(folder)
        village.refresh("2024-11-30")
        village.file("first")

    return Village(once("village #1 [filed]", make))


@pytest.fixture
def village(filed_village, tmp_path):
    return filed_village.copy_to(tmp_path / "village #1 [filed]")
