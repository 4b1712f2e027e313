import pytest
from filelock import FileLock

from flows import lanes
from tests.support import run_apart


@pytest.fixture(scope="session", autouse=True)
def one_lane():
    """Here the imports are already paid for, and the tests run two at a time. `run_apart` has both lanes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lanes, "usable_cores", lambda: 1)
        yield


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """The small demo, refreshed once for all workers. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "demo"
    with FileLock(f"{folder}.lock"):
        if not (folder / "warehouse.duckdb").exists():
            result = run_apart("demo", folder, "--direct")
            assert result.returncode == 0, result.stderr
    return folder
