from flows.tuning import tune

tune()  # as the command does, before anything imports numpy

import shutil

import pytest
from filelock import FileLock

from flows import workers
from tests.flows.triangle import SETTINGS, TABLES
from tests.support import refreshed, run_apart, write_project


@pytest.fixture(scope="session", autouse=True)
def one_worker():
    """Here the imports are already paid for, and the tests run two at a time. `run_apart` has two."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workers, "usable_cores", lambda: 1)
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
