"""The dbt models: ours, before the analyses and after them, and then the user's own."""

from collections.abc import Sequence
from functools import partial

import duckdb
from duckdb import DuckDBPyConnection

from flows import progress
from flows.run import Run
from flows.step import WAREHOUSE, Outcome, Step
from transforms.compiled import Contract, Models, Node, Phase
from transforms.runner import CUSTOM, Dbt, DbtError
from warehouse.errors import UserError, is_disk_fault
from warehouse.storage import own_tables
from warehouse.storage.database import connect, quote_name, quote_text

MARTS = "marts"
"""The name of the step that builds the marts."""
_NAMED_COVARIATES = "marts.branch_covariates"
_STEPS: dict[Phase, tuple[str, str]] = {
    "prepared": ("prepare", "Building covariates and series with dbt"),
    "results": (MARTS, "Building and testing the marts with dbt"),
}


def model_step(models: Models, phase: Phase) -> Step:
    """The step that builds the models of one phase, and tests them."""
    nodes = models.of(phase)
    # Making a view reads nothing. Whoever selects from it reads what lies behind it.
    read = models.through_views(table for node in nodes if node.kind != "view" for table in node.reads)
    written = frozenset(node.name for node in nodes if node.kind != "test")
    return Step(*_STEPS[phase], partial(_build, nodes), frozenset(read - written), written, is_alone=True)


def _build(nodes: Sequence[Node], run: Run) -> None:
    nodes = [node for node in nodes if node.name not in run.kept]
    with run.writing() as db:
        db.begin()
        for number, node in enumerate(nodes, start=1):
            try:
                _test(db, node) if node.kind == "test" else _make(db, node)
            except duckdb.Error as error:
                if is_disk_fault(error):
                    raise
                raise DbtError(f"{node.file}: {node.name}: {error}") from None
            progress.advance(number, len(nodes))
        db.commit()


def _test(db: DuckDBPyConnection, test: Node) -> None:
    if rows := db.execute(test.query).fetchall():
        raise DbtError(f"{test.file}: {test.name}: {len(rows):,} rows fail it, such as {rows[0]}.")


def _make(db: DuckDBPyConnection, model: Node) -> None:
    """Do what dbt's `table` or `view` would, comments included."""
    name, columns = ".".join(map(quote_name, model.name.split("."))), dict(model.columns)
    for hook in model.pre_hooks:
        db.execute(hook)
    db.execute(f"create {model.kind} {name} as {model.query}")
    if model.name == _NAMED_COVARIATES:  # no yml file can know the columns that the user's data names
        columns |= db.execute(
            "select column_name, description from intermediate.int_named_columns"
        ).fetchall()
    if model.contract:
        _check_contract(db, model, model.contract)
    described = {f"{model.kind} {name}": model.description}
    described |= {f"column {name}.{quote_name(column)}": text for column, text in columns.items()}
    db.execute(
        ";".join(f"comment on {what} is {quote_text(text)}" for what, text in described.items() if text)
    )


def _check_contract(db: DuckDBPyConnection, model: Node, contract: Contract) -> None:
    """Do what dbt's enforced contract would: hold it to its columns, their types and its key."""
    found = db.sql(f"from {model.name}")
    promised = {(name, str(db.type(kind))) for name, kind in contract.types.items()}
    if wrong := promised ^ set(zip(found.columns, map(str, found.types), strict=True)):
        raise DbtError(f"{model.file}: {model.name} breaks its contract, in these columns: {sorted(wrong)}.")
    key, is_missing = ", ".join(contract.key), " or ".join(f"{each} is null" for each in contract.key)
    if rows := db.sql(
        f"select {key} from {model.name} group by all having count(*) > 1 or {is_missing}"
    ).fetchall():
        raise DbtError(f"{model.file}: {model.name} has no key in {key}, as {rows[0]} shows.")


def _build_custom(run: Run) -> Outcome:
    run.release()
    try:
        project = run.project
        dbt = Dbt(run.build.warehouse, project.work / "dbt-custom", project.dbt_folders, project.dbt_settings)
        with connect(run.build.warehouse) as db:
            own_tables.keep(db, dbt.own_tables())
        return Outcome(warnings=dbt.build(CUSTOM, progress.advance))
    except DbtError as error:
        raise UserError(
            f"{error}\nCorrect that file, or a macro that it calls, or take it out of {run.project.root}."
        ) from None


CUSTOM_MODELS = Step(
    "custom_models",
    "Building your own dbt models",
    _build_custom,
    reads=WAREHOUSE,
    writes=frozenset({"custom"}),
    is_alone=True,
)
