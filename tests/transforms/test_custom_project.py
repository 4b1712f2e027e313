"""The user's own dbt models, seeds, macros and tests, built on the triangle's warehouse."""

import os
import re
import shutil

import duckdb
import pytest

from flows.run import Run
from flows.steps.models import CUSTOM_MODELS
from tests.support import differences, sql
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.storage import database, history, own_tables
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

    def run(files, on=first_run):
        project.dbt_settings.unlink(missing_ok=True)
        for folder in project.dbt_folders:
            shutil.rmtree(folder, ignore_errors=True)
        for name, text in files.items():
            (project.root / name).parent.mkdir(parents=True, exist_ok=True)
            (project.root / name).write_text(text, encoding="utf-8")
        assert project.has_dbt_files
        shutil.copy(on / "warehouse.duckdb", project.root)
        return CUSTOM_MODELS.action(Run(project, Settings(), Build(project.root))).warnings

    return run


def test_seeds_macros_and_variables_reach_the_users_models_and_alter_nothing_else(
    build, project, first_run, monkeypatch
):
    """The environment also holds dbt's own options, which the build must ignore."""
    for name, value in (DBT_OPTIONS | {"DBT_MY_THING": "mine", "DO_NOT_TRACK": "0"}).items():
        monkeypatch.setenv(name, value)
    before = dict(os.environ)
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
        "models/own.yml": SOURCE.format(name="own", schema="raw", severity="warn"),
        "models/said.sql": """
            select '{{ env_var("DBT_MY_THING") }}' as a, '{{ env_var("DBT_TARGET") }}' as b, count(*) as n
            from {{ ref('branch_risk') }}
        """,
    }
    [warning] = build(files)
    assert warning.startswith("models/own.yml: source_not_null_own_nodes_kind: Got 2 results")
    assert sql(project.root, "from custom.owned").rows() == [
        ("città", 1000, 7, "ours"),
        ("Rossi", 2000, 7, "ours"),
    ]
    assert sql(project.root, "from custom.owners").height == 2
    assert sql(project.root, "from custom.said").row(0) == ("mine", "prod", 3)

    assert differences(first_run, project.root) == []
    stored_failures = "from duckdb_tables() where table_name like 'source_not_null%'"
    assert sql(project.root, stored_failures).is_empty()
    assert dict(os.environ) == before


@pytest.mark.parametrize(
    "files",
    [
        {
            "models/own.yml": (SOURCE.format(name="own", schema="raw", severity="error"), "Got 2 results"),
            "models/total.sql": ("select no_such_column", "no_such_column"),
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


def test_other_files_in_those_folders_start_no_build(tmp_path):
    for name in ("tests/test_mine.py", "macros/sheet.xlsm", "seeds/notes.txt"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    assert not Project(tmp_path).has_dbt_files


INCREMENTAL = """
    {{ config(materialized='incremental', incremental_strategy='append') }}
    select {{ var('base') }} + step as n from meta.run
"""
SNAPSHOT = """
    {% snapshot seen %}
    {{ config(unique_key='id', strategy='check', check_cols='all') }}
    select 1 as id, {{ var('base') }} + step as n from meta.run
    {% endsnapshot %}
"""
OWN_SETTINGS = (
    "name: ours\nprofile: any\nvars: {{base: {}}}\nmodels: {{ours: {{light: {{+materialized: view}}}}}}"
)


def test_incremental_models_and_snapshots_keep_their_history_and_the_users_settings_count(
    build, project, tmp_path
):
    """The case `own-incremental-model` has whole refreshes."""

    def refresh(step, files, base=10):
        (tmp_path / "warehouse.duckdb").unlink(missing_ok=True)
        with database.create(tmp_path / "warehouse.duckdb") as db:
            history.carry_over(db, project.warehouse if step > 1 else tmp_path / "none", tmp_path)
            db.execute(f"create table meta.run as select 'UTC' as timezone, {step} as step")
        build(files | {"dbt_project.yml": OWN_SETTINGS.format(base)}, on=tmp_path)

    files = {
        "models/steps.sql": INCREMENTAL,
        "snapshots/seen.sql": SNAPSHOT,
        "models/light/one.sql": "select 1",
    }
    refresh(1, files)
    assert (
        sql(project.root, "select view_name from duckdb_views() where schema_name = 'custom'").item() == "one"
    )
    refresh(2, {"snapshots/seen.sql": SNAPSHOT})  # the model is taken away for a month
    refresh(3, files, base=20)
    assert sql(project.root, "select n from custom.steps order by n").to_series().to_list() == [11, 23]
    seen = sql(project.root, "select n, dbt_valid_to is null from custom.seen order by n")
    assert seen.rows() == [(11, False), (12, False), (23, True)]


def test_a_released_warehouses_own_tables_are_taken_over_and_only_those_with_history_stay():
    with duckdb.connect() as db:
        db.execute("attach ':memory:' as old; create schema old.custom; create schema meta")
        db.execute("create table old.custom.steps as select 1; create table old.custom.plain as select 2")
        own_tables.start_list(db)
        own_tables.copy_from(db, "old")
        own_tables.keep(db, {("custom", "steps"): True, ("custom", "plain"): False})
        assert db.sql("from custom.steps").fetchall() == [(1,)]
        left = (
            "select table_name from duckdb_tables() where database_name = 'memory' and schema_name = 'custom'"
        )
        assert db.sql(left).fetchall() == [("steps",)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("model-paths: [sql]", "model-paths: a refresh reads only the folder models"),
        ("name: ours\nmodels: {gridkeep: {+enabled: false}}", "models.gridkeep: only your own project"),
        ("dispatch: []", "dispatch: a refresh cannot follow"),
        ("models: [", "line 1"),
    ],
)
def test_what_a_dbt_project_file_asks_in_vain_is_refused(tmp_path, text, words):
    (project := Project(tmp_path)).dbt_settings.write_text(text)
    assert project.has_dbt_files
    with pytest.raises(UserError, match=f"^dbt_project.yml: .*{words}"):
        CUSTOM_MODELS.action(Run(project, Settings(), Build(tmp_path)))
