"""The levels of load, and the back-feed after each fault at peak."""

import polars as pl

from analytics.outages.backfeed.levels import load_levels
from analytics.outages.backfeed.study import BackfeedStudy
from analytics.reliability import System
from analytics.reliability.capacity import Capacity, CapacityRules, LoadLevel
from flows.analysis import Analysis, Context, Tables, from_settings
from flows.steps.heat import stored_hazard
from flows.steps.network import FEEDERS, stored_equipment
from warehouse.checks.capacity import check_load_flows, check_ratings
from warehouse.settings import Settings

_LEVEL = "select share_of_failures, over_peak, over_average, is_heat_wave from derived.load_levels"


def capacity_of(
    system: System, nodes: pl.DataFrame, branches: pl.DataFrame, levels: pl.DataFrame, settings: Settings
) -> Capacity:
    assumed_kw = pl.coalesce("average_load_kw", pl.col("customers") * settings.plan.kw_per_customer)
    return Capacity.from_frames(
        system,
        nodes.with_columns(assumed_kw),
        branches if settings.capacity.use_ratings else branches.select("branch_id"),
        from_settings(CapacityRules, settings.capacity),
        [LoadLevel(**row) for row in levels.to_dicts()],
    )


def stored_levels(context: Context) -> pl.DataFrame:
    return context.query(f"{_LEVEL} where not is_peak order by level")


def _capacity(context: Context, system: System) -> Capacity:
    nodes, branches = (context.query(f"from intermediate.int_{name}") for name in ("nodes", "branches"))
    return capacity_of(system, nodes, branches, stored_levels(context), context.settings)


def stored_limits(context: Context, system: System) -> Capacity | None:
    """The limits of the run's network; None if no branch has one."""
    is_rated = context.query(
        "select exists (from intermediate.int_branches where coalesce(capacity_kw, ampacity_a) is not null "
        "or phases < 3)"
    ).item()
    return capacity if is_rated and (capacity := _capacity(context, system)).ratings.is_rated else None


def stored_peak(context: Context) -> LoadLevel:
    """The peak level of load; the default level in a warehouse of format 1, which stored none."""
    return LoadLevel(*next(context.query(f"{_LEVEL} where is_peak").iter_rows(), ()))


def _levels(context: Context) -> Tables:
    peak, levels = load_levels(
        context.query("from intermediate.int_load_by_weather"),
        stored_hazard(context),
        context.settings.restoration.repair_hours,
        context.settings.heat_waves.season_months,
    )
    rows = enumerate([*levels, peak], start=1)
    return {"load_levels": [vars(each) | {"level": number, "is_peak": each is peak} for number, each in rows]}


def _backfeed(context: Context) -> Tables:
    capacity = _capacity(context, System.from_frames(*stored_equipment(context, with_rates=False)))
    study = BackfeedStudy(capacity, stored_peak(context))
    normal, faults = study.normal_state(), study.faults(context.helpers.anywhere or map)
    check_ratings(context.db, capacity.ratings.doubts, context.findings)
    check_load_flows(context.db, context.settings.capacity, normal, faults.unsolved, context.findings)
    return {
        "branch_loading": normal,
        "backfeed": faults.backfeeds,
        "backfeed_steps": faults.steps,
        "off_until_repair": faults.off,
        "primary_backup": [
            dict(
                zip(("node_id", "restored_kw", "shed_kw"), (name, *study.loss_of_primary(name)), strict=True)
            )
            for name in sorted(capacity.system.network.primaries)
        ],
    }


LOAD_LEVELS = Analysis(
    "load_levels",
    "Weighing the levels of load",
    _levels,
    reads=("intermediate.int_load_by_weather", "derived.hazard"),
    writes=("derived.load_levels",),
    after=(FEEDERS,),
    is_light=True,
)
BACKFEED = Analysis(
    "backfeed",
    "Back-feeding each fault at peak",
    _backfeed,
    reads=(
        "intermediate.int_nodes",
        "intermediate.int_branches",
        "intermediate.int_devices",
        "derived.load_levels",
        "derived.branches",
    ),
    writes=(
        "derived.branch_loading",
        "derived.backfeed",
        "derived.backfeed_steps",
        "derived.off_until_repair",
        "derived.primary_backup",
    ),
    after=(LOAD_LEVELS,),
    is_light=True,
)
