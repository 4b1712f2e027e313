"""A step as a Prefect task. It is tried again only after a temporary fault, like a lost network share."""

from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from flows import progress
from flows.step import Outcome, Step, Work
from flows.steps.landing import PUBLISH
from warehouse.errors import is_passing

RETRY_SECONDS: list[float] = [10, 60, 300]


def as_task(step: Step, work: Work) -> Task[[], Outcome | None]:
    def attempt() -> Any:  # the run stays out of the parameters, which Prefect would record
        outcome = work()
        return Completed(name="Cached", data=outcome) if outcome and outcome.is_reused else outcome

    return task(
        name=step.name,
        description=step.title,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=0 if step.name == PUBLISH.name else len(RETRY_SECONDS),
        retry_delay_seconds=RETRY_SECONDS,
        retry_condition_fn=_should_retry,
    )(attempt)


def _should_retry(task: Any, task_run: Any, state: Any) -> bool:
    if may_pass := is_passing(state.data):
        progress.warn(f"{task.description}: {state.data}. This may pass.")
    return may_pass
