"""What an earlier `gridkeep serve` left on Prefect's server: missed runs, and folders that it served."""

import datetime as dt
from collections.abc import Collection, Iterator
from typing import Any

from prefect import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowFilter, FlowRunFilter
from prefect.states import Cancelled

from flows.orchestration.flow import NAME


def tags_for(names: Collection[str]) -> list[str]:
    """A tag for each deployment of one `serve`. All of them get every tag, for a later `serve` to find."""
    return [f"served-with-{name}" for name in names]


def clear(names: Collection[str], *, is_own_server: bool) -> Iterator[str]:
    """Keep one missed run of each deployment, and unschedule those no longer served. Yields remarks."""
    with get_client(sync_client=True) as client:
        for deployment in client.read_deployments(
            flow_filter=FlowFilter.model_validate({"name": {"any_": [NAME]}})
        ):
            folder, was_ours = (
                deployment.parameters.get("folder"),
                is_own_server or set(tags_for(names)) & set(deployment.tags),
            )
            if deployment.work_pool_name:
                continue
            if deployment.name in names:
                if len(missed := _missed_runs(client, deployment)) > 1:
                    _cancel(client, missed[:-1], "A later run makes up for this one.")
                    yield f"{folder} missed {len(missed)} runs. One refresh makes up for them."
            elif was_ours and deployment.schedules:
                _cancel(client, _missed_runs(client, deployment), "Its folder is no longer served.")
                for schedule in deployment.schedules:
                    client.delete_deployment_schedule(deployment.id, schedule.id)
                yield f"{folder} is no longer served, and has lost its schedule."


def _missed_runs(client: Any, deployment: Any) -> list[Any]:
    """Overdue scheduled runs, oldest first. Manual runs are left out: their parameters may differ."""
    waiting = {
        "state": {"type": {"any_": ["SCHEDULED"]}},
        "expected_start_time": {"before_": dt.datetime.now(dt.UTC)},
    }
    filters = {
        "deployment_filter": DeploymentFilter.model_validate({"id": {"any_": [deployment.id]}}),
        "flow_run_filter": FlowRunFilter.model_validate(waiting | {"tags": {"all_": ["auto-scheduled"]}}),
    }
    runs: list[Any] = []
    while page := client.read_flow_runs(**filters, offset=len(runs)):
        runs += page
    return sorted(runs, key=lambda run: run.expected_start_time)


def _cancel(client: Any, runs: list[Any], reason: str) -> None:
    for run in runs:
        client.set_flow_run_state(run.id, Cancelled(message=reason), force=True)
