"""The speed of back-feeding every fault of the city at three levels of load."""

import sys
from functools import partial

from analytics.outages.backfeed.study import BackfeedStudy
from analytics.reliability import System
from analytics.reliability.capacity import Capacity, LoadLevel
from flows.steps.network import stored_equipment
from flows.tuning import tune
from tests.benchmarks.measuring import Row, at_most, city, context_of, faster, timed, used_by
from tests.support import sql

LEVELS = LoadLevel(0.6, 0.6, 0.6), LoadLevel(0.3, 0.8, 0.8, True), LoadLevel(0.1, is_heat_wave=True)
_REPLAYED = 40
_STEPS = """
    select steps.*, [one.feeder_id, other.feeder_id] as feeders
    from marts.backfeed_steps as steps
    semi join marts.backfeed using (branch_id)
    join intermediate.int_branches as switched on switched.branch_id = switch_branch_id
    join intermediate.int_nodes as one on one.node_id = switched.from_node
    join intermediate.int_nodes as other on other.node_id = switched.to_node
    order by all
"""


def _every_fault(context):
    """At each level: the switching and load flow for each branch's fault, and the shortfall of all."""
    system = System.from_frames(*stored_equipment(context))
    tables = (context.query(f"from intermediate.int_{name}") for name in ("nodes", "branches"))
    capacity = Capacity.from_frames(system, *tables, levels=LEVELS)
    capacity.limit(system)
    return sum(len(BackfeedStudy(capacity, level).faults().backfeeds) for level in LEVELS)


def _usage(folder):
    used = used_by(sys.executable, "-m", __name__, folder)
    return *map(float, used.output.split()), used.megabytes


def rows():
    from tests.benchmarks.replay import Replay

    seconds, states, megabytes = _usage(city())
    yield at_most(
        f"Every fault of the city at three levels: {states:,.0f} back-feeds, each with its load flow",
        seconds,
        10,
        "s",
    )
    yield at_most("Its peak memory, with the imports", megabytes, 1000, "MB", ".0f")
    steps = sql(city(), _STEPS).rows_by_key("branch_id", named=True)
    some = list(steps.values())[:: int(states) // 3 // _REPLAYED]
    replays = [Replay(city(), {name for step in state for name in step["feeders"] if name}) for state in some]
    times = (timed(partial(replay.solved, state))[0] for replay, state in zip(replays, some, strict=True))
    each = sum(times) / len(some)
    measure = f"That against one pandapower run of each state, on its feeders alone (from {len(some)} states)"
    yield faster(measure, seconds, each * states, 100)
    ten, _, _ = _usage(city(scale=10))
    growth = ten / seconds
    yield Row(
        "Ten cities, over one", f"{ten:.0f} s: {growth:.1f} times", "linear (up to 15 times)", growth <= 15
    )


if __name__ == "__main__":
    from pathlib import Path

    tune()
    print(*timed(partial(_every_fault, context_of(Path(sys.argv[1])))))
