"""The first and last steps: loading the input into a new warehouse, recording the run, and publishing it."""

from importlib.metadata import version

from flows import same_input
from flows.analysis import create_result_tables
from flows.run import Run
from flows.step import OUTPUT, WAREHOUSE, Step
from warehouse.checks.drift import check_drift
from warehouse.loading import tables_to_land
from warehouse.storage import database, history, publishing


def _load_input(run: Run) -> None:
    facts = {"run_id": run.build.run_id, "name": run.project.root.name, "version": version("gridkeep")}
    tables = tables_to_land(run.input, run.settings, **facts)
    del run.input  # it can be large, and from here on the warehouse has it
    run.input_digest, run.kept = same_input.digest_of_input(tables), frozenset()
    run.release()
    if not (is_copy := same_input.copy_published(run)):
        run.start_warehouse()
    with run.writing() as db:
        db.begin()
        if is_copy:
            run.kept = same_input.drop_outdated(db, run.models)
        for name, frame in tables.items():
            if name not in run.kept:
                database.write_table(db, name, frame)
        db.execute(
            "create table meta.analyses (analysis text, status text, reason text, seconds double, "
            "is_reused boolean)"
        )
        create_result_tables(db, run.kept)
        history.land_previous_schedule(db)
        drift = check_drift(db, run.settings.operations, is_replay=run.as_of is not None)
        database.write_table(db, "meta.findings", drift, append=True)
        db.commit()
        [(run.branch_count,)] = db.sql("select count(*) from raw.branches").fetchall()


def _record(run: Run) -> None:
    run.release()
    with database.connect(run.build.warehouse) as db:
        history.record_run(db)
        publishing.export_marts(db, run.build.output)


def _publish(run: Run) -> None:
    with run.writing() as db:
        history.mark_finished(db)
        db.execute("checkpoint")
    run.release()
    same_input.note_published(run)
    publishing.publish(run.project, run.build)


READ_INPUT = Step(
    "read_input",
    "Loading the input",
    _load_input,
    writes=frozenset({"raw", "meta", "derived", "history"}),
    is_alone=True,
)
RECORD = Step(
    "history",
    "Adding the run to the history",
    _record,
    reads=frozenset({"meta", "marts", "history"}),
    writes=frozenset({"history", f"{OUTPUT}.tables"}),
    is_alone=True,
)
PUBLISH = Step("publish", "Publishing", _publish, reads=WAREHOUSE | {OUTPUT}, is_alone=True)
