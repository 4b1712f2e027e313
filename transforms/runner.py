"""Running dbt: to compile our own project, and to build the user's models in a warehouse.

dbt works on a copy of the project, so that nothing is written into the installed package.
"""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, cast

from transforms.environment import dbt_environment
from transforms.own_settings import PACKAGE, package_settings

PROJECT = Path(__file__).parent
CUSTOM = "package:custom"
"""Selects all that is the user's."""

Progress = Callable[[int, int], None]


class DbtError(Exception):
    """A model or a test failed. The message names each one."""


class Dbt:
    """The parsed project. dbt keeps its parse in `workspace`, and parses only what changes.

    `custom_folders` are the user's own `models` and so on. They join it as a package, with `custom_settings`.
    """

    def __init__(
        self,
        warehouse: Path,
        workspace: Path,
        custom_folders: Sequence[Path] = (),
        custom_settings: Path | None = None,
    ) -> None:
        self._warehouse, self._workspace, self._manifest = warehouse, workspace, cast("Any", None)
        _copy_project(workspace, custom_folders, custom_settings)
        _check_macros(custom_folders)
        self._manifest = self._invoke("parse").result
        _refuse_taken_names(self._manifest)

    def own_tables(self) -> dict[tuple[str, str], bool]:
        """The user's tables by schema and name, and whether each keeps state, as a snapshot does."""
        assert self._manifest
        return {
            (node.schema, node.identifier): node.config.materialized
            not in ("table", "view", "seed", "ephemeral", "external")
            for node in self._manifest.nodes.values()
            if node.package_name == PACKAGE and node.is_refable
        }

    def compile(self) -> tuple[Any, list[Any]]:
        """The manifest, and each model and test with its `compiled_code`. It opens no warehouse."""
        outcome = self._invoke("compile", "--no-introspect", "--no-populate-cache")
        return self._manifest, [each.node for each in outcome.result]

    def build(self, selection: str, progress: Progress) -> list[str]:
        """Run `dbt build` on a selection, without the unit tests. Returns the tests' warnings."""

        def report(event: Any) -> None:
            if event.info.name in ("LogModelResult", "LogSeedResult", "LogSnapshotResult", "LogTestResult"):
                progress(event.data.index, getattr(event.data, "total", 0) or event.data.num_models)

        options = f"--select={selection} --indirect-selection=buildable --exclude-resource-type=unit_test"
        try:
            outcome = self._invoke("build", *options.split(), callbacks=[report])
        finally:  # dbt would hold the file until this process ends
            from dbt.adapters.duckdb.connections import DuckDBConnectionManager

            DuckDBConnectionManager.close_all_connections()

        def messages(*statuses: str) -> list[str]:
            return [
                f"{each.node.original_file_path}: {each.node.name}: {each.message}".strip()
                for each in outcome.result
                if each.status in statuses
            ]

        if not outcome.success:
            raise DbtError("\n".join(messages("error", "fail")))
        return messages("warn")

    def _invoke(self, *arguments: str, callbacks: list[Callable[[Any], None]] | None = None) -> Any:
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
        variables = {"GRIDKEEP_WAREHOUSE": str(self._warehouse), "DO_NOT_TRACK": "1"}
        with dbt_environment(variables, options):
            outcome = dbtRunner(self._manifest, callbacks).invoke([*arguments, *flags])
        if outcome.exception:
            raise DbtError(str(outcome.exception).strip())
        return outcome


def _check_macros(custom_folders: Sequence[Path]) -> None:
    """Name the file of a macro that is not valid Jinja, which dbt's own error does not."""
    from dbt_common.clients.jinja import parse
    from dbt_common.exceptions import CompilationError

    for folder in (each for each in custom_folders if each.name == "macros"):
        for file in sorted(folder.rglob("*.sql")):
            try:
                parse(file.read_text("utf-8", errors="replace"))
            except CompilationError as error:
                raise DbtError(f"{file.relative_to(folder.parent).as_posix()}: {error}") from None


def _refuse_taken_names(manifest: Any) -> None:
    """Where the user's package and ours have one name for two tables, `ref` and `source` would give ours."""
    tables = [each for each in manifest.nodes.values() if each.is_refable] + list(manifest.sources.values())
    ours = {each.search_name: each.relation_name for each in tables if each.package_name != "custom"}
    for each in tables:
        is_taken = each.package_name == "custom" and each.search_name in ours
        if is_taken and (each.resource_type != "source" or each.relation_name != ours[each.search_name]):
            raise DbtError(
                f"{each.original_file_path}: Gridkeep uses the name {each.search_name}. Choose another."
            )


def _copy_project(workspace: Path, custom_folders: Sequence[Path], custom_settings: Path | None) -> None:
    for folder in ("models", "macros", "tests"):
        shutil.rmtree(workspace / folder, ignore_errors=True)
        _copy_folder(PROJECT / folder, workspace / folder)
    for file in ("dbt_project.yml", "profiles.yml"):
        shutil.copyfile(PROJECT / file, workspace / file)
    package = workspace / "dbt_packages" / "custom"
    shutil.rmtree(package, ignore_errors=True)
    if custom_folders:
        # Our models are built already, and `ref` needs only their names. So dbt is spared parsing them.
        for model in (workspace / "models").rglob("*.sql"):
            model.write_text("select 1")
        package.mkdir(parents=True)
        try:
            settings = package_settings(PROJECT / "custom_project.yml", custom_settings)
        except ValueError as error:
            raise DbtError(f"dbt_project.yml: {error}.") from None
        (package / "dbt_project.yml").write_text(settings, "utf-8")
        for source in custom_folders:
            _copy_folder(source, package / source.name)


def _copy_folder(source: Path, target: Path) -> None:
    """Copy files without their permissions, which may be read-only. dbt's unit tests are left out."""
    for path in source.rglob("*"):
        if path.is_file() and path.name != "_unit_tests.yml":
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
