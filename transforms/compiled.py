"""Our models and tests as dbt compiles them: for each, one SELECT and the tables that it reads.

dbt takes longer to start and to render its templates than DuckDB takes to run the SQL. No model of ours looks
at the data while it is compiled, so one compilation serves every refresh of every project.
"""

import hashlib
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from graphlib import TopologicalSorter
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, Self

from duckdb import StatementType
from pydantic import TypeAdapter

from transforms.queries import is_one, tables_in
from transforms.runner import PROJECT, Dbt, DbtError

Phase = Literal["prepared", "results"]
"""The tag of the models that are built before the analyses, and that of those built after them."""


@dataclass(frozen=True)
class Contract:
    types: dict[str, str]
    """The SQL type of each column."""
    key: tuple[str, ...]


@dataclass(frozen=True)
class Node:
    """A model, or a test, whose query gives the rows that fail it."""

    name: str
    """For a model, `schema.name`."""
    file: str
    kind: Literal["table", "view", "test"]
    phase: Phase
    query: str
    reads: tuple[str, ...]
    pre_hooks: tuple[str, ...]
    description: str
    columns: dict[str, str]
    """The description of each column that has one."""
    contract: Contract | None = None

    def __post_init__(self) -> None:
        """A node may come from a file, so it must not be able to bring any other statement with it."""
        hooks_only_set = all(is_one(StatementType.SET, hook) for hook in self.pre_hooks)
        if not (is_one(StatementType.SELECT, self.query) and hooks_only_set):
            raise ValueError(f"{self.file}: a model or test must be one SELECT, and a hook one SET.")


_NODES = TypeAdapter(tuple[Node, ...])


@dataclass(frozen=True)
class Models:
    nodes: tuple[Node, ...]
    """Each comes after the models that it reads."""

    @classmethod
    def from_json(cls, content: bytes) -> Self:
        """Raises ValueError if it is not what `as_json` wrote."""
        return cls(_NODES.validate_json(content))

    def as_json(self) -> bytes:
        return _NODES.dump_json(self.nodes)

    def of(self, phase: Phase) -> list[Node]:
        return [node for node in self.nodes if node.phase == phase]

    def through_views(self, tables: Iterable[str]) -> set[str]:
        """These tables, and all that is read when the views among them are."""
        found = set(tables)
        for view in found & self._views.keys():
            found |= self.through_views(self._views[view].reads)
        return found

    @cached_property
    def _views(self) -> dict[str, Node]:
        return {node.name: node for node in self.nodes if node.kind == "view"}


def compile_models() -> Models:
    """Have dbt compile the project, which needs no warehouse."""
    with tempfile.TemporaryDirectory(prefix="gridkeep-") as folder:
        manifest, compiled = Dbt(Path(folder, "warehouse.duckdb"), Path(folder)).compile()
    parents = manifest.nodes | manifest.sources
    by_id = {node.unique_id: node for node in compiled}
    order = TopologicalSorter({key: sorted(by_id[key].depends_on.nodes) for key in sorted(by_id)})
    return Models(tuple(_node(by_id[key], parents) for key in order.static_order() if key in by_id))


@cache
def digest_of_the_project() -> str:
    """A hash of all that `compile_models` depends on."""
    digest = hashlib.sha256(repr([version(name) for name in ("dbt-core", "dbt-duckdb")]).encode())
    folders = (path for name in ("models", "macros", "tests") for path in (PROJECT / name).rglob("*.*"))
    for path in sorted([*folders, *PROJECT.glob("*.py"), PROJECT / "dbt_project.yml"]):
        digest.update(path.relative_to(PROJECT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def _node(node: Any, parents_by_id: dict[str, Any]) -> Node:
    parents, is_test = [parents_by_id[key] for key in node.depends_on.nodes], node.resource_type == "test"
    reads = {f"{parent.schema}.{parent.identifier}" for parent in parents}
    if unnamed := tables_in(node.compiled_code) - reads:
        raise DbtError(f"{node.original_file_path} reads {min(unnamed)} without `ref` or `source`.")
    if _has_other_options(node):
        raise DbtError(f"{node.original_file_path}: a refresh knows only tables, views and plain tests.")
    is_prepared = all("prepared" in each.tags for each in (parents if is_test else [node]))
    return Node(
        name=node.name if is_test else f"{node.schema}.{node.identifier}",
        file=node.original_file_path,
        kind=node.config.materialized,
        phase="prepared" if is_prepared else "results",
        query=node.compiled_code,
        reads=tuple(sorted(reads)),
        pre_hooks=() if is_test else tuple(hook.sql for hook in node.config.pre_hook),
        description=node.description,
        columns={name: column.description for name, column in node.columns.items() if column.description},
        contract=None if is_test or not node.config.contract.enforced else _contract(node),
    )


def _contract(model: Any) -> Contract:
    [key] = (each.columns for each in model.constraints if each.type.value == "primary_key")
    return Contract({name: column.data_type for name, column in model.columns.items()}, tuple(key))


def _has_other_options(node: Any) -> bool:
    """Whether it has an option that plain dbt would follow, and that its compiled code does not hold."""
    config = node.config
    if node.resource_type == "test":
        return (config.severity.lower(), config.error_if, config.fail_calc) != ("error", "!= 0", "count(*)")
    return config.materialized not in ("table", "view") or bool(config.post_hook)
