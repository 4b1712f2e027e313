"""Predicted SAIFI and SAIDI with their studies."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from analytics.hazards.faults import CABLES
from analytics.reliability import Assessment, assess, sensitivity, spread_between_years
from analytics.reliability.bad_years import indices_besides
from analytics.reliability.calibration import duration_ratios
from analytics.reliability.studies import Variation, rate_error
from analytics.risk import Risk
from analytics.risk.hazard_tables import with_hazards
from flows.analysis import Analysis, Context, Tables
from flows.steps.calibration import check_against_the_log, logged_faults
from flows.steps.failure_rates import BRANCH_RATES, stored_trends
from flows.steps.hazards import left_out, stored_hazards, unpriced_model
from flows.steps.heat import stored_calendar, stored_hazard
from flows.steps.network import FEEDERS
from flows.steps.risk import STUDY_READS
from warehouse.checks.indices import check_what_indices_leave_out


def _variation(context: Context, equipment: Assessment, risk: Risk) -> Variation:
    return Variation(
        stored_hazard(context),
        stored_calendar(context).days_variance,
        rate_error(equipment, stored_trends(context)),
        duration_ratios(equipment, logged_faults(context)),
        partial(indices_besides, risk) if np.any(risk.besides) else None,
        risk.faults.rates[0] / risk.system.rates.clip(1e-300),
    )


def _reliability(context: Context) -> Tables:
    settings, plain = context.settings.restoration, unpriced_model(context)
    risk = with_hazards(plain, stored_hazards(context), left_out(context.settings)).today
    result, burden = risk.single_faults, risk.burden
    own = replace(risk.system, rates=plain.system.rates, repair_hours=plain.system.repair_hours)
    equipment = assess(own, plain.restoration, plain.sustained_minutes)
    if not any(each.hazard == CABLES for each in risk.model.other_hazards):  # else its times are the log's
        check_against_the_log(context, equipment)
    check_what_indices_leave_out(
        context.db, risk.system.network.branches.filter(risk.branch_rates == 0), context.findings
    )
    targets = {"saifi": settings.saifi_target, "saidi_minutes": settings.saidi_target_minutes}
    return {
        "reliability_nodes": result.nodes.with_columns(
            pl.Series(name, (0 * single + every)[1:], nan_to_null=True)
            for (name, single), every in zip(result.by_vertex.items(), burden, strict=False)
        ).with_columns(other_hours_per_year=risk.besides.hours[1:]),
        "element_importance": result.elements,
        "reliability_sensitivity": sensitivity(result),
        "reliability_spread": spread_between_years(
            result, targets, context.settings.seed, _variation(context, equipment, risk)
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
