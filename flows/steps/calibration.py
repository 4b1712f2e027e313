"""The finding that predicted and observed SAIDI differ, with the times that would make them agree."""

from typing import Any

import polars as pl

from analytics.reliability import Assessment
from analytics.reliability.calibration import fit_times
from flows.analysis import Context

_TOLERANCE = 0.25
_LOG = (
    "select min(branch_id) as branch_id, sum(customer_minutes order by customer_minutes) / 60 as "
    "customer_hours "
    "from intermediate.int_interruptions where is_sustained and is_equipment_fault group by event_number "
    "order by event_number"
)
_BUILT = "select count(distinct work_id) from derived.built_works"
_KEYS = {
    "fixed": ("switching_hours", "repair_hours"),
    "crew": ("transport_minutes", "provisional_hours", "repair_hours"),
}


def logged_faults(context: Context) -> pl.DataFrame:
    """The branch_id and customer_hours of each fault that has both."""
    return context.query(_LOG).drop_nulls()


def check_against_the_log(context: Context, assessment: Assessment) -> None:
    """Add a finding if the predicted SAIDI is more than a quarter off that of the logged faults."""
    faults, timed, observed, observed_saifi = context.query("from intermediate.int_observed_faults").row(0)
    predicted, saifi = assessment.indices["saidi_minutes"], assessment.indices["saifi"]
    if not (predicted and observed and saifi) or abs(predicted / observed - 1) <= _TOLERANCE:
        return
    comparison = (
        f"The predicted SAIDI is {predicted:,.1f} minutes a year, but the log's {faults:,} faults of cables, "
        f"joints and substations give {observed:,.1f}"
    )
    place: dict[str, Any] = {"table_name": "failures", "value": f"{predicted / observed:.2f} times"}
    if predicted < observed and (built := context.query(_BUILT).item()):
        message = (
            f"{comparison}. The prediction has the {built:,} works that are built, and much of the log may "
            "be from before them, so this does not show that the restoration times are wrong."
        )
        context.findings.add("info", "saidi_mismatch", message, **place)
        return
    side = "high" if predicted > observed else "low"
    sentences = [f"{comparison}, so the risk and the benefits are likely too {side}."]
    if timed < faults:
        sentences.append(
            f"The {faults - timed:,} with no duration or no customers were taken to be like the rest."
        )
    if abs(saifi / observed_saifi - 1) > _TOLERANCE:
        sentences.append(
            f"SAIFI differs too ({saifi:.3g} against {observed_saifi:.3g}), which no time explains: check "
            "the rates, the breakers and that the log is complete."
        )
    sentences.append(_fitting_times(context, assessment, observed))
    context.findings.add("warning", "saidi_mismatch", " ".join(sentences), **place)


def _fitting_times(context: Context, assessment: Assessment, observed: float) -> str:
    log = logged_faults(context)
    if not (fitted := fit_times(assessment, log, observed, context.settings.observed.sustained_minutes)):
        return "No switching and repair times would fit the log."
    times = fitted.restoration
    keys = " and ".join(
        f"restoration.{key} = {float(f'{getattr(times, key):.3g}'):g}" for key in _KEYS[times.model]
    )
    is_stated = (assessment.system.repair_hours > 0).any()
    own = f", with each repair_hours of the input times {fitted.repair_factor:.3g}," if is_stated else ""
    return f"Setting {keys}{own} would fit the log."
