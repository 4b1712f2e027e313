"""The worked cases: small projects shaped like real exports, each with its commands and its right answers."""

import re
import shlex
import tomllib

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.stepwise import CHOOSING, PRICING, Stepwise
from tests.support import CASES, copy_of, gridkeep, refreshed, set_key, sql

pytestmark = pytest.mark.slow
REFRESH = "refresh {dir} --direct --no-reports"
FOLDERS = sorted(path.parent for path in CASES.glob("*/*/expected.toml"))


def unasked(checks):
    """The slow analyses that give none of the columns which these checks look at."""
    queries = " ".join(check["query"] for check in checks)
    if re.search("marts.works|after_all", queries):
        return set(CHOOSING) - {"works"}
    return CHOOSING if re.search("cost|hazard|summary|forecast|backup|findings", queries) else PRICING


@pytest.mark.parametrize("case", FOLDERS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_case(case, tmp_path):
    folder = copy_of(case, tmp_path)
    expected = tomllib.loads((folder / "expected.toml").read_text("utf-8"))
    *commands, refresh = expected.get("run", [REFRESH])
    for command in commands:
        name, *arguments = (word.format(dir=folder) for word in shlex.split(command))
        if name == "set":
            set_key(folder, *arguments)
        else:
            gridkeep(name, *arguments)
    assert refresh == REFRESH
    has_own_models = (folder / "models").exists()
    project = (
        refreshed(folder, "--no-reports")
        if has_own_models
        else Stepwise(folder, without=unasked(expected["check"]))
    )
    assert expected["check"]
    for check in expected["check"]:
        found = sql(project, check["query"])
        if "rows" in check:
            assert_frame_equal(found, pl.DataFrame(check["rows"], found.schema, orient="row"), rel_tol=1e-4)
        else:
            assert check["between"][0] <= found.item() <= check["between"][1]
