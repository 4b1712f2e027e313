"""Every name that a user's program can rely on is still there, and means the same.

`released_names.toml` lists those of the releases at commits 1045c31 and dbf9b67. At the next release, run
`python -m tests.test_released_names DEMO`, where DEMO is a refreshed demo. Names may be added at any time.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
import sys
import textwrap
import tomllib
from pathlib import Path

import click
import duckdb
import pytest

import analytics
import reports
from flows.cli import main
from warehouse.schema import TABLES
from warehouse.settings import Settings
from warehouse.settings.keys import section_of
from warehouse.settings.scenario import Scenario

STORED = Path(__file__).with_name("released_names.toml")


def commands(command=main, name="gridkeep"):
    """Arguments by their position, and options with their choices."""
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    words = [
        f"{place}:{each.human_readable_name.replace(' ', '_')}"
        for place, each in enumerate(arguments, start=1)
    ]
    for option in (each for each in command.params if each not in arguments):
        choices = getattr(option.type, "choices", ())
        words += [*option.opts, *(f"{option.opts[0]}={choice}" for choice in choices)]
    found = {name: words}
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def keys(section, name):
    found = {name: list(section.model_fields)}
    for key, field in section.model_fields.items():
        if inner := section_of(field.annotation):
            found |= keys(inner, f"{name} {key}")
    return found


def settings():
    return keys(Settings, "gridkeep.toml") | keys(Scenario, "scenario")


def inputs():
    return {
        name: table.column_names + [f"{each.name}={word}" for each in table.columns for word in each.choices]
        for name, table in TABLES.items()
    }


def templates():
    folder = Path(reports.__file__).with_name("templates")
    return {"files": sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))}


def tables(demo):
    query = """
        select schema_name || '.' || table_name,
            list(column_name || ':' || replace(data_type, ' ', '_') order by column_index)
        from duckdb_columns() where schema_name in ('raw', 'staging', 'marts', 'history')
        group by all order by 1
    """
    with duckdb.connect(demo / "warehouse.duckdb", read_only=True) as db:
        return dict(db.sql(query).fetchall())


def outputs(demo):
    return {"latest": sorted(path.name for path in (demo / "output" / "latest").iterdir())}


def exports():
    packages = [each.name for each in pkgutil.walk_packages(analytics.__path__, "analytics.") if each.ispkg]
    modules = map(importlib.import_module, packages)
    found = {f"{each.__name__}.{name}": getattr(each, name) for each in modules for name in each.__all__}
    error = importlib.import_module("analytics.common").NotEnoughDataError
    return found | {"analytics.common.NotEnoughDataError": error}


def attributes():
    def of(kind):
        fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        ours = [each for each in kind.__mro__ if each.__module__.startswith("analytics")]
        targets = re.findall(r"^ +(self\..*?)(?: =|: )", "".join(map(inspect.getsource, ours)), re.MULTILINE)
        assigned = re.findall(r"self\.(\w+)", " ".join(targets))
        names = {*fields, *assigned, *(name for each in ours for name in vars(each))}
        return sorted(name for name in names if not name.startswith("_"))

    return {name: of(each) for name, each in exports().items() if inspect.isclass(each)}


def parameters():
    """`name=` has a default, and `*name` can be given by keyword only."""
    from flows.orchestration.flow import refresh_flow

    callables = {"flows.orchestration.flow.refresh_flow": refresh_flow.fn}
    for name, export in exports().items():
        if not (inspect.isclass(export) and issubclass(export, Exception)):
            callables[name] = export
        if inspect.isclass(export):
            methods = inspect.getmembers(
                export, lambda each: inspect.isfunction(each) or inspect.ismethod(each)
            )
            callables |= {f"{name}.{word}": each for word, each in methods if not word.startswith("_")}
    return {
        name: [
            "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
            for each in inspect.signature(function).parameters.values()
            if each.name != "self"
        ]
        for name, function in callables.items()
    }


@pytest.fixture(autouse=True)
def prefect_home(tmp_path, monkeypatch):
    """Importing Prefect makes its home."""
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))


def released(kind):
    stored = tomllib.loads(STORED.read_text("utf-8"))[kind]
    return {name: words.split() for name, words in stored.items()}


def lost(kind, today):
    return {
        name: [word for word in words if word not in today.get(name, ())]
        for name, words in released(kind).items()
        if name not in today or not set(words) <= set(today[name])
    }


def takes_the_same_calls(old, new):
    def by_position(words):
        return [word.strip("=") for word in words if not word.startswith("*")]

    def names(words, ending=""):
        return {word.strip("*=") for word in words if word.endswith(ending)}

    return (
        by_position(new)[: len(by_position(old))] == by_position(old)
        and names(old) <= names(new)
        and names(new) - names(new, "=") <= names(old) - names(old, "=")
    )


@pytest.mark.parametrize("listing", [commands, settings, inputs, templates, attributes])
def test_the_code_has_every_released_name(listing):
    assert lost(listing.__name__, listing()) == {}


@pytest.mark.parametrize("listing", [tables, outputs])
def test_a_refresh_writes_every_released_column_and_file(listing, demo):
    assert lost(listing.__name__, listing(demo)) == {}


def test_every_released_function_takes_the_same_calls():
    today = parameters()
    changed = {
        name: (old, today.get(name))
        for name, old in released("parameters").items()
        if name not in today or not takes_the_same_calls(old, today[name])
    }
    assert changed == {}


@pytest.mark.parametrize("new", ["b a= *c=", "a b *c=", "a b=", "a *b= *c=", "a b= *c= *d", "a d= b= *c="])
def test_a_moved_lost_or_newly_required_parameter_is_noticed(new):
    old = ["a", "b=", "*c="]
    assert takes_the_same_calls(old, ["a=", "b=", "c=", "d="])
    assert not takes_the_same_calls(old, new.split())


def write_list(demo):
    listings = (commands, settings, inputs, templates, attributes, parameters)
    kinds = {each.__name__: each() for each in listings} | {"tables": tables(demo), "outputs": outputs(demo)}
    lines = ["# Written by test_released_names.py at a release. Never take a name out."]
    for kind, names in kinds.items():
        lines += ["", f"[{kind}]"]
        for name, words in names.items():
            wrapped = textwrap.wrap(" ".join(words), 150, break_long_words=False, break_on_hyphens=False)
            lines.append(f"{json.dumps(name)} = '''" + "\n  ".join(wrapped) + "'''")
    STORED.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write_list(Path(sys.argv[1]))
