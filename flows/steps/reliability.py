"""Predicted SAIFI and SAIDI with their studies."""

import polars as pl

from analytics.reliability import Assessment, Restoration, System, assess, sensitivity, spread_between_years
from analytics.reliability.calibration import duration_ratios
from analytics.reliability.studies import Variation, rate_error
from flows.analysis import Analysis, Context, Tables, from_settings
from flows.steps.calibration import check_against_the_log, logged_faults
from flows.steps.capacity import stored_limits
from flows.steps.failure_rates import BRANCH_RATES, stored_trends
from flows.steps.hazard import stored_calendar, stored_hazard
from flows.steps.network import FEEDERS, stored_equipment
from flows.steps.risk import STUDY_READS
from warehouse.checks.indices import check_what_indices_leave_out


def _variation(context: Context, assessment: Assessment) -> Variation:
    return Variation(
        stored_hazard(context),
        stored_calendar(context).days_variance,
        rate_error(assessment, stored_trends(context)),
        duration_ratios(assessment, logged_faults(context)),
    )


def _reliability(context: Context) -> Tables:
    settings, equipment = context.settings.restoration, stored_equipment(context)
    sustained_minutes = context.settings.observed.sustained_minutes
    system = System.from_frames(*equipment)
    if capacity := stored_limits(context, system):
        system = capacity.limit(system)
    result = assess(system, from_settings(Restoration, settings), sustained_minutes)
    check_against_the_log(context, result)
    check_what_indices_leave_out(context.db, equipment.branches, context.findings)
    targets = {"saifi": settings.saifi_target, "saidi_minutes": settings.saidi_target_minutes}
    return {
        "reliability_nodes": result.nodes.with_columns(
            pl.Series(name, values[1:], nan_to_null=True) for name, values in result.by_vertex.items()
        ),
        "element_importance": result.elements,
        "reliability_sensitivity": sensitivity(result),
        "reliability_spread": spread_between_years(
            result, targets, context.settings.seed, _variation(context, result)
        ),
    }


RELIABILITY = Analysis(
    "reliability",
    "Predicting SAIFI and SAIDI",
    _reliability,
    reads=(
        *STUDY_READS,
        "intermediate.int_interruptions",
        "intermediate.int_observed_faults",
        "derived.branches",
        "raw.nodes",
        "raw.customers",
    ),
    writes=(
        "derived.reliability_nodes",
        "derived.element_importance",
        "derived.reliability_sensitivity",
        "derived.reliability_spread",
    ),
    after=(FEEDERS, BRANCH_RATES),
)
