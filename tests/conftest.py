import os

from flows.tuning import tune

tune()  # as the command does, before anything imports numpy
os.environ.setdefault("POLARS_MAX_THREADS", "1")  # the tests run two at a time, on tiny tables

import shutil

import pytest
from filelock import FileLock

from flows import workers
from tests import stepwise
from tests.flows.triangle import SETTINGS, TABLES
from tests.flows.village import Village
from tests.reports.pages import without_pdfs
from tests.scheduling import pytest_collection_modifyitems, pytest_configure  # noqa: F401 (hooks)
from tests.support import gridkeep, refreshed, run_apart, write_project
from warehouse.cache import users_cache_folder
from warehouse.storage import database

QUICK_FILING = """
from unittest import mock
from flows.tuning import tune
tune()
from flows.commands import demo
from tests.reports.pages import without_pdfs
on_one_core = mock.patch("flows.workers.usable_cores", lambda: 1)
demo.file_last_years_plan = without_pdfs()(on_one_core(demo.file_last_years_plan))
"""
"""The demo's plan of last year, with no second process and no PDFs. `test_filing` has a filing's PDFs."""


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """A copy of what `make setup` has compiled, so that no test changes the user's."""
    cache = tmp_path_factory.mktemp("compiled")
    for entry in users_cache_folder().glob("*.zip"):
        shutil.copy(entry, cache)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRIDKEEP_CACHE", str(cache))
        yield


@pytest.fixture(scope="session", autouse=True)
def one_core():
    """In this process a refresh starts no helper and no thread. `run_apart` gives it both."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workers, "usable_cores", lambda: 1)
        patch.setitem(database._CONFIG, "threads", 1)
        patch.setitem(database._CONFIG, "fsync_mode", "none")
        patch.setitem(database._CONFIG, "default_block_size", 16_384)  # a tenth of the bytes, for tiny tables
        yield


@pytest.fixture(scope="module", autouse=True)
def stepwise_projects():
    yield
    stepwise.close_all()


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
        result = run_apart("demo", folder, "--direct", before=QUICK_FILING)
        assert result.returncode == 0, result.stderr

    return once("rete #2 [città] 100%", make)


@pytest.fixture(scope="session")
def first_run(once):
    def make(folder):
        with without_pdfs():
            refreshed(write_project(folder, SETTINGS, **TABLES).root)

    return once("a town's grid", make)


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "rete #2 [città] 100%", symlinks=True)


@pytest.fixture(scope="session")
def filed_village(once):
    """Refreshed as of the end of November 2024, with that run filed as `first`."""

    def make(folder):
        village = Village(folder)
        village.refresh("2024-11-30")
        with without_pdfs():
            gridkeep("file", folder, "first")

    return Village(once("village #1 [filed]", make))


@pytest.fixture
def village(filed_village, tmp_path):
    return filed_village.copy_to(tmp_path / "village #1 [filed]")
