"""The user's `dbt_project.yml`, laid over that of their package. Each key is followed, or else refused."""

from pathlib import Path
from typing import Any

import yaml

PACKAGE = "custom"
_SECTIONS = ("models", "seeds", "snapshots", "data_tests", "tests", "sources", "vars")
_AS_THEY_ARE = ("on-run-start", "on-run-end", "require-dbt-version")
_WITHOUT_EFFECT = (
    "name",
    "version",
    "config-version",
    "profile",
    "clean-targets",
    "target-path",
    "log-path",
    "analysis-paths",
)
"""Keys that are accepted and ignored, as they change no table."""
_FOLDERS = {f"{kind}-paths": [f"{kind}s"] for kind in ("model", "seed", "snapshot", "macro", "test")}


def package_settings(ours: Path, own: Path | None) -> str:
    """The merged `dbt_project.yml`, as YAML. Raises ValueError, which names the key and the remedy."""
    settings = yaml.safe_load(ours.read_bytes())
    written = _read(own) if own and own.exists() else {}
    for key, value in written.items():
        if key in _SECTIONS:
            for_them = _for_the_package(key, value or {}, written.get("name"))
            settings[key] = {PACKAGE: settings.get(key, {}).get(PACKAGE, {}) | for_them}
        elif key in _AS_THEY_ARE:
            settings[key] = value
        elif key in _FOLDERS and value != _FOLDERS[key]:
            raise ValueError(
                f"{key}: a refresh reads only the folder {_FOLDERS[key][0]}. Move the files there"
            )
        elif key not in (*_FOLDERS, *_WITHOUT_EFFECT):
            raise ValueError(f"{key}: a refresh cannot follow this key. Remove it")
    return str(yaml.safe_dump(settings))


def _read(path: Path) -> dict[str, Any]:
    try:
        written = yaml.safe_load(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from None
    if not isinstance(written, dict):
        raise ValueError("this is no table of keys")
    return written


def _for_the_package(key: str, section: object, own_name: object) -> dict[str, Any]:
    """A section's options for all packages, overridden by those for the user's own."""
    if not (isinstance(section, dict) and isinstance(own := section.get(own_name) or {}, dict)):
        raise ValueError(f"{key}: this must be a table of keys")
    general = {name: value for name, value in section.items() if name != own_name}
    if key == "vars":
        return general | own
    for name, value in general.items():
        if isinstance(value, dict) and not str(name).startswith("+"):
            raise ValueError(f"{key}.{name}: only your own project, which `name` names, can be configured")
    return {_with_plus(name, value): value for name, value in (general | own).items()}


def _with_plus(name: str, value: object) -> str:
    """dbt takes an option with or without its `+`, and a folder only without."""
    return name if isinstance(value, dict) or name.startswith("+") else f"+{name}"
