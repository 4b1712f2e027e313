import shutil

import pytest

from tests.flows.triangle import SETTINGS, TABLES
from tests.support import refreshed, write_project


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    return refreshed(write_project(tmp_path_factory.mktemp("a town's grid"), SETTINGS, **TABLES).root)


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "copy", symlinks=True)
