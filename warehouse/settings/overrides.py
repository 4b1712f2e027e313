"""Overrides of the settings: from `--set KEY=VALUE`, or from a scenario's file."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.errors import UserError
from warehouse.findings import Findings
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.settings.files import parse_toml, validated
from warehouse.settings.scenario import Scenario

Overrides = dict[str, Any]
"""Settings to change, as nested tables in the shape of `gridkeep.toml`."""


def parse_override(pair: str) -> Overrides:
    """`KEY=VALUE`, with the value as in `gridkeep.toml`. A bare word is taken as text."""
    key, equals, value = (part.strip() for part in pair.partition("="))
    if not (key and equals and value):
        raise UserError(f"--set {pair}: give a key and its value, as in --set plan.budget_per_year=2e6.")
    try:
        [parsed] = tomllib.loads(f"value = {value}").values()
    except (ValueError, RecursionError):
        parsed = value
    return override(key, parsed)


def override(key: str, value: Any) -> Overrides:
    for name in reversed(key.split(".")):
        value = {name: value}
    return dict(value)


def scenario_files(project: Project) -> dict[str, Path]:
    """The project's scenario files, by scenario name."""
    return {path.stem: path for path in sorted(project.scenarios.glob("[!.]*.toml")) if path.is_file()}


def read_scenario(project: Project, path: Path, settings: Settings) -> Overrides | None:
    """A scenario file's overrides, validated. None if the file is a scenario for `gridkeep whatif`."""
    content, text = parse_toml(path, project.label(path))
    if content.keys() & (Scenario.model_fields.keys() - Settings.model_fields.keys()) or isinstance(
        content.get("monitoring"), list
    ):
        return None
    overridden(settings, content, project.label(path), text)
    return content


def scenario_table(project: Project, settings: Settings, findings: Findings) -> pl.DataFrame:
    """A row for each scenario: its name, file, and `overrides` as JSON. Raises UserError if one is wrong."""
    rows = []
    for name, path in scenario_files(project).items():
        if (content := read_scenario(project, path, settings)) is None:
            message = (
                "It names works, as for `gridkeep whatif`, and no settings. So the refresh does not plan it."
            )
            findings.add("info", "scenario_for_whatif", message, file=project.label(path))
        else:
            rows.append((name, project.label(path), json.dumps(content, default=str, sort_keys=True)))
    return pl.DataFrame(rows, dict.fromkeys(("scenario", "file", "overrides"), pl.String), orient="row")


def overridden(settings: Settings, overrides: Overrides, source: str, text: str = "") -> Settings:
    """The settings with these keys changed. Raises UserError, which names `source` and the line in `text`."""
    return validated(_merged(settings.model_dump(exclude_unset=True), overrides), Settings, source, text)


def keys_of(overrides: Overrides) -> dict[str, Any]:
    """Each value by its dotted key."""
    found: dict[str, Any] = {}
    for key, value in overrides.items():
        inner = keys_of(value) if isinstance(value, dict) else {"": value}
        found |= {f"{key}.{name}".rstrip("."): each for name, each in inner.items()}
    return found


def changed_keys(before: Settings, after: Settings) -> list[str]:
    """Each key whose value differs, as `name` or `section.name`."""
    old, new, keys = before.model_dump(), after.model_dump(), []
    for name, value in new.items():
        if isinstance(value, dict) and isinstance(old[name], dict):
            keys += [
                f"{name}.{key}"
                for key in sorted({*value, *old[name]})
                if value.get(key) != old[name].get(key)
            ]
        elif value != old[name]:
            keys.append(name)
    return keys


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    return dict(under) | {
        key: _merged(under[key], value)
        if isinstance(value, dict) and isinstance(under.get(key), dict)
        else value
        for key, value in over.items()
    }
