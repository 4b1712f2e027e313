"""Settings laid over others: from `--set KEY=VALUE`, or from a scenario's file."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from warehouse.errors import UserError
from warehouse.settings import Settings
from warehouse.settings.files import validated

Overrides = dict[str, Any]
"""Nested as TOML has them."""


def parse_override(pair: str) -> Overrides:
    """`KEY=VALUE`, with the value as in `gridkeep.toml`. A bare word is taken as text."""
    key, equals, value = (part.strip() for part in pair.partition("="))
    if not (key and equals and value):
        raise UserError(f"--set {pair}: give a key and its value, as in --set plan.budget_per_year=2e6.")
    try:
        [parsed] = tomllib.loads(f"value = {value}").values()
    except (ValueError, RecursionError):
        parsed = value
    for name in reversed(key.split(".")):
        parsed = {name: parsed}
    return dict(parsed)


def overridden(settings: Settings, overrides: Overrides, source: str, text: str = "") -> Settings:
    """The settings with these keys changed. Raises UserError, which names `source` and the line in `text`."""
    return validated(_merged(settings.model_dump(exclude_unset=True), overrides), Settings, source, text)


def changed_keys(before: Settings, after: Settings) -> Iterator[str]:
    """Each key whose value differs, as `name` or `section.name`."""
    old, new = before.model_dump(), after.model_dump()
    for name, value in new.items():
        if isinstance(value, dict) and isinstance(old[name], dict):
            keys = sorted({*value, *old[name]})
            yield from (f"{name}.{key}" for key in keys if value.get(key) != old[name].get(key))
        elif value != old[name]:
            yield name


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    return dict(under) | {
        key: _merged(under[key], value)
        if isinstance(value, dict) and isinstance(under.get(key), dict)
        else value
        for key, value in over.items()
    }
