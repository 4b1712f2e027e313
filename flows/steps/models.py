"""The dbt builds: before the analyses, after them, and the user's own models."""

from functools import partial
from pathlib import Path

from flows.run import Run
from flows.step import Step
from transforms import runner
from warehouse.errors import UserError


def _build(run: Run, selection: str, custom_models: Path | None = None) -> None:
    workspace = run.project.work / "dbt"
    warnings = runner.build(
        selection, run.build.warehouse, workspace, custom_models=custom_models, progress=run.progress.advance
    )
    for warning in warnings:
        run.progress.warn(warning)


def _build_custom(run: Run) -> None:
    try:
        _build(run, runner.CUSTOM, run.project.models)
    except runner.DbtError as error:
        raise UserError(
            f"{error}\nCorrect this in {run.project.models}, or take the model out of it."
        ) from None


PREPARE = Step(
    "prepare", "Building covariates and series with dbt", partial(_build, selection=runner.PREPARED)
)
MARTS = Step("marts", "Building and testing the marts with dbt", partial(_build, selection=runner.RESULTS))
CUSTOM_MODELS = Step("custom_models", "Building your own dbt models", _build_custom)
