"""The dbt builds: before the analyses, after them, and the user's own models."""

import json
from functools import partial

from flows import progress
from flows.run import Run
from flows.step import Outcome, Step
from transforms.replay import Recording, recording
from transforms.runner import CUSTOM, PREPARED, RESULTS, Dbt, DbtError
from warehouse.errors import UserError


def last_recording(run: Run, selection: str) -> Recording | None:
    entry = run.cache and run.cache.get(_entry(selection))
    return Recording(*json.loads(entry["recording"])) if entry else None


def _entry(selection: str) -> str:
    return f"dbt-{selection.removeprefix('tag:')}"


def _build(selection: str, run: Run) -> Outcome:
    run.handed_on.clear()  # no later step needs it
    if last := last_recording(run, selection):
        with run.writing() as db:
            if last.replay(db, progress.advance):
                return Outcome(warnings=last.warnings)
    run.release()
    dbt = run.dbt
    with recording() as noted:
        noted.warnings = dbt.build(selection, progress.advance)
    if run.cache:
        run.cache.put(_entry(selection), {"recording": noted.as_json()})
    return Outcome(warnings=noted.warnings)


def _build_custom(run: Run) -> Outcome:
    run.release()
    try:
        # A workspace of its own, so that dbt keeps both parses for the next refresh.
        dbt = Dbt(run.build.warehouse, run.project.work / "dbt-custom", run.project.dbt_folders)
        return Outcome(warnings=dbt.build(CUSTOM, progress.advance))
    except DbtError as error:
        raise UserError(
            f"{error}\nCorrect that file, or a macro that it calls, or take it out of {run.project.root}."
        ) from None


PREPARE = Step("prepare", "Building covariates and series with dbt", partial(_build, PREPARED))
MARTS = Step("marts", "Building and testing the marts with dbt", partial(_build, RESULTS))
CUSTOM_MODELS = Step("custom_models", "Building your own dbt models", _build_custom)
