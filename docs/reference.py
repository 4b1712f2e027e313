"""Writes the reference pages from the input schema, the settings and the dbt descriptions: `make docs`."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from transforms.runner import PROJECT
from warehouse.importers.starter import as_toml
from warehouse.reading.values import expectation
from warehouse.schema import TABLES, Column
from warehouse.settings import Settings
from warehouse.settings.decision_keys import MonitoringOption
from warehouse.settings.keys import section_of
from warehouse.settings.mapping import Source
from warehouse.settings.scenario import Device, MonitoredBranch, Scenario, Tie

FOLDER = Path(__file__).parent
_NOTICE = "<!-- Written by `make docs`. Change the code, not this page. -->"


def pages() -> dict[Path, str]:
    parts = {"input-tables": _inputs(), "settings": _settings(), "result-tables": _results()}
    return {FOLDER / f"{name}.md": "\n\n".join([_NOTICE, *texts]) + "\n" for name, texts in parts.items()}


def _table(header: str, rows: Iterable[Iterable[str]]) -> str:
    names = header.split(", ")
    return "\n".join("| " + " | ".join(row) + " |" for row in [names, ["---"] * len(names), *rows])


def _holds(column: Column) -> str:
    return "text" if column.kind == "id" else expectation(column).partition(" between")[0]


def _inputs() -> Iterator[str]:
    yield "# Input tables"
    yield (
        "Every table is optional; **bold** columns are required. "
        "[Bring your own data](your-data.md) says where the files go and how they are read."
    )
    for table in TABLES.values():
        shape = (
            f" A {table.geometry} may come with each row, as geometry, WKT or GeoJSON."
            if table.geometry in ("point", "line")
            else " Each row has its outline, as geometry, WKT or GeoJSON."
            if table.geometry
            else ""
        )
        yield f"## {table.name}\n\n{table.description}{shape}"
        yield _table(
            "Column, Holds, Meaning",
            (
                (f"**{column.name}**" if column.required else column.name, _holds(column), column.description)
                for column in table.columns
            ),
        )


def _keys(section: type[BaseModel]) -> str:
    defaults = section.model_construct().model_dump(mode="json")
    return _table(
        "Key, Default, Meaning",
        (
            (f"`{name}`", _toml(defaults.get(name)), field.description)
            for name, field in section.model_fields.items()
            if field.description
        ),
    )


def _toml(value: object) -> str:
    has_sections = isinstance(value, list) and any(isinstance(each, dict) for each in value)
    return "" if has_sections or value in (None, [], {}) else f"`{as_toml(value)}`"


def _settings() -> Iterator[str]:
    yield "# Settings\n\nThe keys of `gridkeep.toml`. Each is optional, and an unknown one is an error."
    yield _keys(Settings)
    for name, field in Settings.model_fields.items():
        if (section := section_of(field.annotation)) and section is not Source:
            heading = {"hazards": "hazards.*name*", "notify": "[notify]"}.get(name, name)
            yield f"## [{heading}]\n\n{_keys(section)}"
    yield (
        "## [[inputs.*table*]]\n\nOne block for each source of a table; several are "
        f"stacked.\n\n{_keys(Source)}"
    )
    yield f"## [[monitoring.options]]\n\n{_keys(MonitoringOption)}"
    yield f"## A scenario file\n\nThe keys that `gridkeep whatif` reads.\n\n{_keys(Scenario)}"
    yield f"### [[ties]]\n\n{_keys(Tie)}\n\n### [[devices]]\n\n{_keys(Device)}"
    yield f"### [[monitoring]]\n\n{_keys(MonitoredBranch)}"


def _results() -> Iterator[str]:
    yield "# Result tables"
    yield (
        "The schema `marts`. These descriptions are also comments in the database. A skipped analysis leaves "
        "its tables empty, and `analysis_status` says why."
    )
    files = (PROJECT / "models" / "marts").rglob("*.yml")
    models = [model for file in files for model in yaml.safe_load(file.read_text("utf-8")).get("models", [])]
    first = sorted(
        (each for each in models if "constraints" in each), key=lambda model: model["config"]["meta"]["place"]
    )
    yield (
        "## Start with these ten\n\nEach has a contract: a refresh publishes nothing unless it has "
        "exactly these columns and types, and its key is unique and never empty. "
        "[Ten queries](queries.md) shows some joins."
    )
    yield _table("Table, Answers, Key, Joins", map(_in_brief, first))
    for model in [
        *first,
        *sorted((each for each in models if each not in first), key=lambda model: model["name"]),
    ]:
        yield f"## {model['name']}\n\n{model['description']}"
        parts = ("name", "data_type", "description") if model in first else ("name", "description")
        heading = "Column, Type, Meaning" if model in first else "Column, Meaning"
        yield _table(heading, ([each[part] for part in parts] for each in model["columns"]))


def _in_brief(model: dict[str, Any]) -> list[str]:
    name, about, [key] = model["name"], model["config"]["meta"], model["constraints"]
    return [f"[{name}](#{name})", about["answers"], ", ".join(key["columns"]), about["joins"]]


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
