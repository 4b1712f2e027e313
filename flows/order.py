"""The order of the steps, which follows from the tables that each reads and writes."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache

from flows.step import Stage, Step


class OrderError(Exception):
    """What the steps declare allows no order."""


def in_stages(
    steps: Sequence[Step], longest: str | None = None, early: Collection[str] = ()
) -> Iterator[Stage]:
    """Group the steps into stages, each as early as it can run. A stage keeps the steps' given order.

    If the `longest` step is named, those that it does not need run beside it, so as not to hold it up.
    Those that are named `early` are not held back.
    """
    waiting = {step: [other for other in steps if waits_for(step, other)] for step in steps}
    urgent = set(needed_by(longest, steps)) if longest else set()
    while waiting:
        ready = [step for step, earlier in waiting.items() if not earlier]
        if not ready:
            raise OrderError(f"Each of these steps reads what the next one writes: {_cycle(waiting)}.")
        if urgent.intersection(ready):
            ready = [step for step in ready if step in urgent or step.name in early]
        stage = tuple([step for step in ready if step.is_alone][:1] or ready)
        yield stage
        waiting = {
            step: [other for other in earlier if other not in stage]
            for step, earlier in waiting.items()
            if step not in stage
        }


def needed_by(name: str, steps: Sequence[Step]) -> list[Step]:
    """The steps that the one of this name waits for, directly or through others."""
    needed = [next(step for step in steps if step.name == name)]
    for step in needed:
        needed += [other for other in steps if waits_for(step, other) and other not in needed]
    return needed[1:]


def waits_for(step: Step, other: Step) -> bool:
    """Whether the other step writes a table that this one reads."""
    return other is not step and bool(
        step.reads & _with_prefixes(other.writes) or other.writes & _with_prefixes(step.reads)
    )


@cache
def _with_prefixes(names: frozenset[str]) -> set[str]:
    """The dotted names and their prefixes: `marts.works` also gives `marts`."""
    return {name.rsplit(".", cuts)[0] for name in names for cuts in range(name.count(".") + 1)}


def _cycle(waiting: dict[Step, list[Step]]) -> str:
    path = [next(iter(waiting))]
    while (step := waiting[path[-1]][0]) not in path:
        path.append(step)
    return ", ".join(each.name for each in [*path[path.index(step) :], step])
