"""The user's own dbt models, seeds, macros and tests, built on the triangle's warehouse."""

import os
import re
import shutil

import pytest

from flows.run import Run
from flows.steps.models import CUSTOM_MODELS
from tests.support import differences, sql
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.storage.publishing import Build

SOURCE = """
sources:
  - name: {name}
    schema: {schema}
    tables:
      - name: nodes
        columns:
          - name: kind
            data_tests:
              - not_null: {{config: {{severity: {severity}}}}}
"""
DBT_OPTIONS = {
    "DBT_TARGET": "prod",
    "DBT_PROFILES_DIR": "nowhere",
    "DBT_STATE": "nowhere",
    "DBT_DEFER": "true",
    "DBT_EMPTY": "true",
    "DBT_SELECT": "nothing",
    "DBT_WARN_ERROR": "true",
    "DBT_RESOURCE_TYPES": "seed",
    "DBT_ENGINE_STORE_FAILURES": "true",
    "DBT_ENGINE_SAMPLE": "no sample",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """One folder for all the tests, so that dbt parses only what changes, as from one refresh to the next."""
    return Project(tmp_path_factory.mktemp("custom") / "l'altra rete #2 [città] 100%")


@pytest.fixture
def build(project, first_run):
    """Writes the user's files, runs the step on a fresh copy of the warehouse, and gives its warnings."""

    def run(files):
        for folder in project.dbt_folders:
            shutil.rmtree(folder, ignore_errors=True)
        for name, text in files.items():
            (project.root / name).parent.mkdir(parents=True, exist_ok=True)
            (project.root / name).write_text(text, encoding="utf-8")
        assert project.has_dbt_files
        shutil.copy(first_run / "warehouse.duckdb", project.root)
        return CUSTOM_MODELS.action(Run(project, Settings(), Build(project.root))).warnings

    return run


def test_seeds_and_macros_are_found_and_the_macros_do_not_alter_our_models(build, project, first_run):
    files = {
        "seeds/owners.csv": "branch_id,owner\na,città\nb,Rossi",
        "macros/own.sql": """
            {% macro metres(km) %} 1000 * {{ km }} {% endmacro %}
            {% macro setting(key, type) %} 7 {% endmacro %}
            {% macro generate_schema_name(custom_schema_name, node) %} custom {% endmacro %}
        """,
        "models/owned.sql": """
            select owner, {{ metres('length_km') }} as m, {{ setting('a', 'b') }} as own,
                {{ quoted_text('ours') }} as ours
            from {{ ref('branch_risk') }} join {{ ref('owners') }} using (branch_id) order by m
        """,
    }
    assert build(files) == []
    assert sql(project.root, "from custom.owned").rows() == [
        ("città", 1000, 7, "ours"),
        ("Rossi", 2000, 7, "ours"),
    ]
    assert sql(project.root, "from custom.owners").height == 2
    assert differences(first_run, project.root) == []


@pytest.mark.parametrize(
    "files",
    [
        {
            "models/own.yml": (SOURCE.format(name="own", schema="raw", severity="error"), "Got 2 results"),
            "tests/short.sql": ("from {{ ref('branch_risk') }} where length_km > 1", "Got 2 results"),
            "seeds/ragged.csv": ("a,b\n1,2,3", "3 values"),
        },
        {"models/raw.yml": (SOURCE.format(name="raw", schema="raw", severity="error"), "Got 2 results")},
    ],
    ids=["their own", "our source, after which dbt skips the rest"],
)
def test_each_failure_names_the_users_file(build, files):
    with pytest.raises(UserError) as refusal:
        build({file: text for file, (text, _) in files.items()})
    messages = re.split(r"(?m)^(?=(?:models|tests|seeds)/)", str(refusal.value))
    for file, (_, words) in files.items():
        assert any(each.startswith(f"{file}: ") and words in each for each in messages), file


@pytest.mark.parametrize(
    ("file", "text", "name"),
    [
        ("models/other.yml", SOURCE.format(name="raw", schema="x", severity="error"), "raw.nodes"),
        ("models/works.sql", "select 1 as one", "works"),
    ],
    ids=["source", "model"],
)
def test_a_name_that_is_ours_is_refused(build, file, text, name):
    with pytest.raises(UserError, match=f"^{file}: Gridkeep uses the name {name}"):
        build({file: text})


def test_a_broken_macro_is_named(build):
    macro = "{% macro wrong() %} {{ 1 + }} {% endmacro %}"
    with pytest.raises(UserError, match=r"macros/wrong\.sql"):
        build({"macros/wrong.sql": macro, "models/one.sql": "select {{ wrong() }}"})


def test_dbts_variables_change_no_build_and_the_users_own_reach_their_models(
    build, project, first_run, monkeypatch
):
    for name, value in (DBT_OPTIONS | {"DBT_MY_THING": "mine", "DO_NOT_TRACK": "0"}).items():
        monkeypatch.setenv(name, value)
    before = dict(os.environ)
    files = {
        "models/own.yml": SOURCE.format(name="own", schema="raw", severity="warn"),
        "models/said.sql": """
            select '{{ env_var("DBT_MY_THING") }}' as a, '{{ env_var("DBT_TARGET") }}' as b, count(*) as n
            from {{ ref('branch_risk') }}
        """,
    }
    [warning] = build(files)
    assert warning.startswith("models/own.yml: source_not_null_own_nodes_kind: Got 2 results")
    assert sql(project.root, "from custom.said").row(0) == ("mine", "prod", 3)

    assert differences(first_run, project.root) == []
    assert sql(project.root, "from duckdb_tables() where schema_name like '%audit'").is_empty()
    assert dict(os.environ) == before


def test_other_files_in_those_folders_start_no_build(tmp_path):
    for name in ("tests/test_mine.py", "macros/sheet.xlsm", "seeds/notes.txt"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    assert not Project(tmp_path).has_dbt_files
