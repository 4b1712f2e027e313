"""Running the dbt project on a warehouse that is being built.

dbt works on a copy of the project in the user's folder, so that nothing is written into the installed
package and its parse is kept from one refresh to the next.
"""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

PROJECT = Path(__file__).parent
PREPARED, RESULTS, CUSTOM = "tag:prepared", "tag:results", "tag:custom"
"""What is built before the analyses, what is built after them, and the user's own models."""

Progress = Callable[[int, int], None]


class DbtError(Exception):
    """A model or a test failed. The message names each one."""


class Dbt:
    """The project, ready to be built in one warehouse."""

    _own_manifest: ClassVar[Any] = None
    """Our own models are the same for every warehouse, so a process parses them once."""

    def __init__(self, warehouse: Path, workspace: Path, custom_models: Path | None = None) -> None:
        self._warehouse, self._workspace = warehouse, workspace
        _copy_project(workspace, custom_models)
        self._manifest = None if custom_models else Dbt._own_manifest
        if self._manifest is None:
            self._manifest = self._invoke("parse").result
        if not custom_models:
            Dbt._own_manifest = self._manifest

    def build(self, selection: str, progress: Progress) -> list[str]:
        """Run `dbt build` on a selection, without the unit tests. Returns the tests' warnings."""

        def report(event: Any) -> None:
            if event.info.name in ("LogModelResult", "LogTestResult"):
                progress(event.data.index, getattr(event.data, "total", 0) or event.data.num_models)

        options = f"--select={selection} --indirect-selection=buildable --exclude-resource-type=unit_test"
        try:
            outcome = self._invoke("build", *options.split(), callbacks=[report])
        finally:  # dbt would hold the file until this process ends
            from dbt.adapters.duckdb.connections import DuckDBConnectionManager

            DuckDBConnectionManager.close_all_connections()

        def having(*statuses: str) -> list[str]:
            return [
                _as_user_wrote(f"{each.node.original_file_path}: {each.node.name}: {each.message}")
                for each in outcome.result
                if each.status in statuses
            ]

        if not outcome.success:
            raise DbtError("\n".join(having("error", "fail")))
        return having("warn")

    def _invoke(self, *arguments: str, callbacks: list[Callable[[Any], None]] | None = None) -> Any:
        os.environ |= {"GRIDKEEP_WAREHOUSE": str(self._warehouse), "DO_NOT_TRACK": "1"}
        from dbt.cli.main import dbtRunner  # takes seconds, which only a refresh should pay

        options = {
            "project-dir": self._workspace,
            "profiles-dir": self._workspace,
            "target-path": self._workspace / "target",
            "log-path": self._workspace / "logs",
            "profile": "gridkeep",
            "target": "warehouse",
            "log-level": "none",
            "log-level-file": "none",
        }
        flags = ["--no-write-json", *(f"--{name}={value}" for name, value in options.items())]
        outcome = dbtRunner(self._manifest, callbacks).invoke([*arguments, *flags])
        if outcome.exception:
            raise DbtError(_as_user_wrote(str(outcome.exception)))
        return outcome


def _copy_project(workspace: Path, custom_models: Path | None) -> None:
    for folder in ("models", "macros", "tests"):
        shutil.rmtree(workspace / folder, ignore_errors=True)
        _copy_folder(PROJECT / folder, workspace / folder)
    for file in ("dbt_project.yml", "profiles.yml"):
        shutil.copyfile(PROJECT / file, workspace / file)
    if custom_models:
        _copy_folder(custom_models, workspace / "models" / "custom")


def _copy_folder(source: Path, target: Path) -> None:
    """Contents only: a read-only install must not make the copy read-only. Unit tests need no parsing."""
    for path in source.rglob("*"):
        if path.is_file() and path.name != "_unit_tests.yml":
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def _as_user_wrote(message: str) -> str:
    return message.replace("models/custom/", "models/").strip()
