"""Finds the switching and repair times at which the predicted SAIDI would equal the observed one.

Logged faults after which every customer can be restored by switching show the switching time. The other
faults then show the repair time. That fixes the ratio of the two, and one common factor is solved for. With
too few faults of either kind, the ratio stays as it is in the settings.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import brentq

from analytics.common import Floats, Ints
from analytics.outages.assessment import Assessment
from analytics.outages.restoration import Restoration

_FEWEST_FAULTS, _GREATEST_FACTOR = 5, 1000
_FEWEST_FOR_A_SPREAD, _MOST_DURATION_RATIO = 30, 20


class FittedTimes(NamedTuple):
    """Restoration times that reproduce the observed SAIDI."""

    restoration: Restoration
    repair_factor: float
    """The factor on repair times. It also applies to those that branches and nodes state for themselves."""


def fit_times(
    assessment: Assessment, log: pl.DataFrame, saidi_minutes: float, sustained_minutes: float
) -> FittedTimes | None:
    """Scale the restoration times to give `saidi_minutes`; None if no scaling would.

    `log` has a row for each logged fault, with branch_id and customer_hours.
    """
    system, times = assessment.system, assessment.restoration
    switching, repair = _factors_from_log(assessment, log)

    def scaled(factor: float) -> Restoration:
        switching_factor, repair_factor = factor * switching, factor * repair
        changed = replace(times, repair_hours=repair_factor * times.repair_hours)
        if times.model == "fixed":
            return replace(changed, switching_hours=switching_factor * times.switching_hours)
        return replace(
            changed,
            transport_minutes=switching_factor * times.transport_minutes,
            provisional_hours=repair_factor * times.provisional_hours,
        )

    def saidi_excess(factor: float) -> float:
        changed = replace(system, repair_hours=system.repair_hours * factor * repair)
        predicted = Assessment(changed, scaled(factor), sustained_minutes).indices["saidi_minutes"]
        return (predicted or 0) - saidi_minutes

    if not saidi_excess(0) < 0 < saidi_excess(_GREATEST_FACTOR):
        return None
    factor = brentq(saidi_excess, 0, _GREATEST_FACTOR, rtol=1e-4, xtol=1e-6)
    return FittedTimes(scaled(factor), factor * repair)


def duration_ratios(assessment: Assessment, log: pl.DataFrame) -> Floats | None:
    """The logged faults' customer hours over those predicted, scaled to a mean of 1; None if they are few."""
    element, logged = _on_elements(assessment, log)
    predicted = assessment.customers.hours[element]
    ratios = logged[predicted > 0] / predicted[predicted > 0]
    if len(ratios) < _FEWEST_FOR_A_SPREAD or not np.median(ratios):
        return None
    ratios = ratios.clip(max=_MOST_DURATION_RATIO * np.median(ratios))
    scaled: Floats = ratios / ratios.mean()
    return scaled


def _on_elements(assessment: Assessment, log: pl.DataFrame) -> tuple[Ints, Floats]:
    """Each logged fault on a branch: its element, and its customer hours."""
    network = assessment.system.network
    faults = log.join(network.branches.select("branch_id").with_row_index(), on="branch_id").sort(pl.all())
    elements = network.vertex_count + faults["index"].to_numpy().astype(np.int64)
    return elements, faults["customer_hours"].to_numpy()


def _factors_from_log(assessment: Assessment, log: pl.DataFrame) -> tuple[float, float]:
    """Logged over predicted hours, for switching and for repair; (1, 1) if the log cannot tell."""
    (element, logged), parts = _on_elements(assessment, log), assessment.customers.parts
    repair = parts["repair"][element]
    switching = parts["switching" if "switching" in parts else "transport"][element]
    logged = logged - (assessment.customers.hours[element] - repair - switching)
    needs_repair = repair > 1e-9
    if min(needs_repair.sum(), np.count_nonzero(switching[~needs_repair])) < _FEWEST_FAULTS:
        return 1, 1
    switching_factor = logged[~needs_repair].sum() / switching[~needs_repair].sum()
    logged_repair = logged[needs_repair].sum() - switching_factor * switching[needs_repair].sum()
    repair_factor = logged_repair / repair[needs_repair].sum()
    factors = float(switching_factor), float(repair_factor)
    return factors if min(factors) > 0 else (1, 1)
