"""Our models as dbt compiled them: how they are kept, and how a refresh runs them."""

import json
from dataclasses import replace

import pytest

from flows import compiling
from flows.steps.models import model_step
from tests.flows.triangle import SETTINGS, TABLES
from tests.stepwise import Stepwise
from tests.support import write_project
from transforms.compiled import Models, digest_of_the_project
from transforms.runner import DbtError
from warehouse.cache import Cache

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def models():
    return compiling.compiled_models()


@pytest.mark.parametrize(
    "change",
    [
        {"query": "select 1; copy (select 1) to 'out.csv'; update marts.works set cost = 0"},
        {"query": "copy (select 1) to 'out.csv'"},
        {"pre_hooks": ["set variable a = 1; attach 'other.duckdb'"]},
        {"pre_hooks": ["update derived.branch_rates set failure_rate_per_year = 0"]},
        {"kind": "table a as select 1; drop"},
    ],
)
def test_a_kept_model_with_another_statement_in_it_is_compiled_again(models, change, tmp_path, monkeypatch):
    compilations = [models, models]
    monkeypatch.setenv("GRIDKEEP_CACHE", str(tmp_path))
    monkeypatch.setattr(compiling, "compile_models", compilations.pop)
    assert compiling.compiled_models() == compiling.compiled_models() == models
    assert len(compilations) == 1

    [entry], (first, *others) = tmp_path.iterdir(), json.loads(models.as_json())
    Cache(tmp_path, digest_of_the_project()).put(
        entry.stem, {"models": json.dumps([first | change, *others]).encode()}
    )
    assert compiling.compiled_models() == models
    assert not compilations


def test_a_model_can_read_no_file_and_a_failing_test_is_named(models, tmp_path):
    project = Stepwise(write_project(tmp_path, SETTINGS, **TABLES).root)
    model, test = (next(node for node in models.nodes if node.kind == kind) for kind in ("table", "test"))
    for node, words in (
        (replace(model, query=f"from read_text('{tmp_path}/gridkeep.toml')"), "disabled by configuration"),
        (replace(test, query="from raw.nodes where customers > 0"), "2 rows fail it"),
    ):
        with pytest.raises(DbtError, match=f"(?s)^{node.file}: .*{words}"):
            model_step(Models((node,)), node.phase).action(project.run)
