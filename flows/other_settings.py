"""The warehouse and the risk model under other settings: for scenarios, ranges and `gridkeep plan`."""

import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path

import polars as pl

from analytics.plan.study import Study
from analytics.risk.hazard_tables import HazardTables
from flows.analysis import Context
from flows.order import in_stages, needed_by
from flows.run import Run
from flows.step import Step, store
from flows.steps.hazards import HAZARDS, fitted_hazards
from flows.steps.landing import READ_INPUT
from flows.steps.risk import stored_fits, stored_study
from flows.steps.works import CHOICE_READS, WORKS
from warehouse.cache import Cache
from warehouse.errors import UserError
from warehouse.settings import Settings
from warehouse.storage.publishing import Build

FREE_KEYS = (
    "investment.*",
    "outage_cost.*",
    "monitoring",
    "monitoring.*",
    "sections.*",
    "uncertainty.*",
    "plan.budget_per_year",
    "plan.span_two_years",
    "plan.load_growth_pct",
    "plan.*_cost*",
    "plan.detour_factor",
    "plan.longest_tie_km",
    "plan.value_of_lost_load_per_kwh",
    "plan.outage_hours",
    "plan.discount_rate_pct",
    "plan.horizon_years",
    "plan.kw_per_customer",
    "plan.incentive_share_pct",
    "plan.must_do",
    "plan.never_do",
    "restoration.model",
    "restoration.*_minutes",
    "restoration.remote_success_pct",
    "restoration.switching_hours",
    "restoration.provisional_hours",
)
"""Settings on which the input of the choice of works does not depend, apart from the fitted hazards."""
_FITTED_ON = ("restoration.*", "plan.outage_hours", "investment.flood_proof_height_m")
"""A change to one of these settings makes `prepared` fit the hazards again."""
_INPUT = "select distinct file, sha256 from meta.input_files order by all"
READS = (*CHOICE_READS, *HAZARDS.reads, "meta.input_files")


def bound_keys(context: Context, keys: Collection[str]) -> list[str]:
    """The keys whose change means that the steps before the choice of works must run again."""
    bound = [key for key in keys if not any(fnmatch(key, pattern) for pattern in FREE_KEYS)]
    if context.query("from derived.filed_states where kind = 'monitoring' and is_built").height:
        bound += {"investment.device_life_years"}.intersection(keys)  # it says whether that still serves
    return bound


@contextmanager
def prepared(context: Context, keys: Collection[str]) -> Iterator[tuple[Context, Study]]:
    """The context and study that a refresh would choose the works from, after a change to `keys`."""
    if bound_keys(context, keys):
        with _refreshed(context) as other:
            yield other, stored_study(other)
        return
    fits, is_stale = stored_fits(context), any(fnmatch(key, each) for key in keys for each in _FITTED_ON)
    if is_stale and (fits.hazards.rates.height or fits.hazards.events.height):
        fitted = fitted_hazards(context)
        fits = fits._replace(hazards=HazardTables(fitted.rates, fitted.events, fits.hazards.built))
    yield context, stored_study(context, fits)


@contextmanager
def _refreshed(context: Context) -> Iterator[Context]:
    """Run the steps before the works in a temporary warehouse, with a copy of the project's cache."""
    assert context.origin
    project, as_of = context.origin
    settings = Settings.model_validate(context.settings.model_dump(exclude_unset=True))
    with tempfile.TemporaryDirectory(prefix="gridkeep-") as place:
        folder = Path(place)
        (folder / "cache").mkdir()
        for entry in project.cache.glob("*.zip"):
            shutil.copy(entry, folder / "cache")
        run = Run(
            project, settings, Build(folder), as_of, keeps_files=False, own_cache=Cache(folder / "cache")
        )
        try:
            for step in _before_the_works(run):
                store(run, [step.shortcut(run) or step.action(run)])
            with run.reading() as db:
                other = replace(context, db=db, settings=settings)
                if reason := WORKS.reason_to_skip(db, other.skipped):
                    raise UserError(f"With these settings no works can be chosen. {reason}")
                if (
                    not other.query(_INPUT)
                    .join(context.query(_INPUT), "file")
                    .filter(pl.col("sha256") != pl.col("sha256_right"))
                    .is_empty()
                ):
                    raise UserError("The input has changed since it was last read. Run `gridkeep refresh`.")
                yield other
        finally:
            run.release()


def _before_the_works(run: Run) -> list[Step]:
    from flows.stages import computing_steps  # which lists the analyses that call this

    needed = needed_by(WORKS.name, [READ_INPUT, *computing_steps(run.models)])
    return [step for stage in in_stages(needed) for step in stage]
