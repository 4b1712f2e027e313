import pytest
from filelock import FileLock

from tests.support import gridkeep


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """The small demo, refreshed once for all workers. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "demo"
    with FileLock(f"{folder}.lock"):
        if not (folder / "warehouse.duckdb").exists():
            gridkeep("demo", folder, "--direct")
    return folder
