"""Running the dbt project on a warehouse that is being built.

dbt works on a copy of the project in the user's folder, so that nothing is written into the installed
package and its parse is kept from one refresh to the next.
"""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb

PROJECT = Path(__file__).parent
PREPARED, RESULTS, CUSTOM = "tag:prepared", "tag:results", "tag:custom"
"""What is built before the analyses, what is built after them, and the user's own models."""

Progress = Callable[[int, int], None]


class DbtError(Exception):
    """A model or a test failed. The message names each one."""


def build(
    selection: str,
    warehouse: Path,
    workspace: Path,
    *,
    custom_models: Path | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """Run `dbt build` on a selection, without the unit tests. Returns the tests' warnings."""
    _copy_project(workspace, custom_models)
    os.environ |= {"GRIDKEEP_WAREHOUSE": str(warehouse), "DO_NOT_TRACK": "1"}
    from dbt.cli.main import dbtRunner  # takes seconds, which only a refresh should pay

    def report(event: Any) -> None:
        if progress and event.info.name in ("LogModelResult", "LogTestResult"):
            progress(event.data.index, getattr(event.data, "total", 0) or event.data.num_models)

    options = {
        "select": selection,
        "indirect-selection": "buildable",
        "exclude-resource-type": "unit_test",
        "project-dir": workspace,
        "profiles-dir": workspace,
        "target-path": workspace / "target",
        "log-path": workspace / "logs",
        "profile": "gridkeep",
        "target": "warehouse",
        "log-level": "none",
        "log-level-file": "none",
    }
    arguments = ["build", "--no-write-json", *(f"--{name}={value}" for name, value in options.items())]
    # dbt lets go of the file after every model. Holding it open here saves reopening it each time.
    with duckdb.connect(warehouse):
        outcome = dbtRunner(callbacks=[report]).invoke(arguments)
    if outcome.exception:
        raise DbtError(_as_user_wrote(str(outcome.exception)))
    results: Any = outcome.result

    def having(*statuses: str) -> list[str]:
        return [
            _as_user_wrote(f"{each.node.original_file_path}: {each.node.name}: {each.message}")
            for each in results
            if each.status in statuses
        ]

    if not outcome.success:
        raise DbtError("\n".join(having("error", "fail")))
    return having("warn")


def _copy_project(workspace: Path, custom_models: Path | None) -> None:
    for folder in ("models", "macros", "tests"):
        shutil.rmtree(workspace / folder, ignore_errors=True)
        _copy_folder(PROJECT / folder, workspace / folder)
    for file in ("dbt_project.yml", "profiles.yml"):
        shutil.copyfile(PROJECT / file, workspace / file)
    if custom_models:
        _copy_folder(custom_models, workspace / "models" / "custom")


def _copy_folder(source: Path, target: Path) -> None:
    """Contents only: a read-only install must not make the copy read-only."""
    for path in source.rglob("*"):
        if path.is_file():
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def _as_user_wrote(message: str) -> str:
    return message.replace("models/custom/", "models/").strip()
