"""The first and last steps: the input into a new warehouse, and that warehouse into place."""

from importlib.metadata import version

from flows.run import Run
from flows.step import Step
from warehouse import database, history, publishing
from warehouse.loading import land


def _land(run: Run) -> None:
    source = run.input
    del run.input  # it can be large, and from here on the warehouse has it
    database.create(run.build.warehouse)
    with database.connect(run.build.warehouse) as db:
        land(
            db,
            source,
            run.settings,
            run_id=run.run_id,
            name=run.project.root.name,
            version=version("gridkeep"),
        )
        db.execute("create table meta.analyses (analysis text, status text, reason text, seconds double)")
        history.carry_over(db, run.project.warehouse, run.build.folder)


def _publish(run: Run) -> None:
    with database.connect(run.build.warehouse) as db:
        history.record_run(db)
        publishing.export_marts(db, run.build.output)
        db.execute("checkpoint")
    publishing.publish(run.project, run.build, run.run_id)


READ_INPUT = Step("read_input", "Loading the input", _land)
PUBLISH = Step("publish", "Publishing", _publish)
