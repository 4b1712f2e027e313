"""A network before and after a scenario: some works, another number of heat-wave days, or both."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import polars as pl

from analytics.outages.assessment import assess
from analytics.outages.backfeed.levels import LoadLevel
from analytics.plan.carried import parts_after
from analytics.plan.grid import Assumptions, Case, Investment, Outcome
from analytics.plan.study import Study
from analytics.risk import Risk, Work

Measures = dict[str, float | None]
MONEY_MEASURES = (
    "cost_per_year",
    "single_fault_cost_per_year",
    "double_failure_cost_per_year",
    "event_cost_per_year",
)
SAIDI_BY_CREW = "saidi_minutes_by_crew"


@dataclass(frozen=True)
class Comparison:
    before: Measures
    after: Measures
    cost: float | None
    """The works' cost, as quoted or at the unit costs; None where a length or a price is unknown."""
    benefit: float | None
    """The present value of the risk that the works remove, less upkeep, under the scenario's heat."""
    sections: pl.DataFrame
    """The sections whose index changes, the largest change first."""


def with_own_works(published: Mapping[Work, int], own: Iterable[Work]) -> dict[Work, int]:
    """Add a scenario's own works, in year 0, to the published ones. A duplicate of one is skipped."""
    scopes = {work.scope for work in published}
    added = [work for work in own if work.scope not in scopes]
    return {
        **published,
        **{replace(work, work_id=f"~{number}"): 0 for number, work in enumerate(added, start=1)},
    }


def compare_scenario(
    study: Study,
    years: Mapping[Work, int],
    heat_wave_days_per_year: float | None,
    *,
    rate_basis: str | None,
    assumptions: Assumptions,
    investment: Investment,
    peak: LoadLevel,
) -> Comparison:
    """Value the works, each in its year from 0. `rate_basis` is None if there are no heat-wave rates."""
    (today, grid), works = study, list(years)
    model = today if heat_wave_days_per_year is None else today.with_heat_wave_days(heat_wave_days_per_year)
    is_priced = today.today.cost_per_year > 0
    by_crew = today.restoration.model == "fixed" and any(
        work.is_remote or work.kind == "sensor" for work in works
    )
    before, after = (
        _measures(risk, is_priced=is_priced, has_hazard=bool(rate_basis), by_crew=by_crew)
        for risk in (today.today, model.after(works))
    )
    sections = pl.DataFrame()
    if rate_basis:
        first = grid.outcome(Case(rate_basis, today.calendar.days_per_year))
        second = grid.outcome(case := Case(rate_basis, model.calendar.days_per_year), works)
        parts = parts_after(today, grid, case, works, peak, second)
        before, after = before | _counts(first, first.sections), after | _counts(second, parts)
        sections = _changed_sections(first, parts)
    cost = sum(work.cost for work in works)
    priced = {replace(work, cost=0) if math.isnan(work.cost) else work: year for work, year in years.items()}
    benefit = investment.horizon(assumptions).benefit(model, priced) if works and is_priced else None
    return Comparison(before, after, None if math.isnan(cost) else cost, benefit, sections)


def _measures(risk: Risk, *, is_priced: bool, has_hazard: bool, by_crew: bool) -> Measures:
    """The figures to compare, under the names that `marts.risk_summary` has for them."""
    summary, model = risk.summary, risk.model
    measures: Measures = {name: summary[name] if is_priced else None for name in MONEY_MEASURES}
    measures["branch_failures_per_year"] = float(risk.branch_rates.sum())
    measures |= {name: summary[name] for name in risk.single_faults.indices}
    placed = risk.single_faults.indices["saidi_minutes"]
    unplaced = risk.figures_of(risk.unplaced)["saidi_minutes"]
    measures["single_fault_saidi_minutes"] = None if placed is None else placed + unplaced
    others = ("maifi", "capacity_saidi", "double_failure_", *(("heat_wave_",) if has_hazard else ()))
    measures |= {
        name: value
        for name, value in summary.items()
        if name.startswith(others) and name not in MONEY_MEASURES
    }
    if by_crew:
        crew = assess(risk.system, replace(model.restoration, model="crew"), model.sustained_minutes)
        saidi = crew.indices["saidi_minutes"]
        measures[SAIDI_BY_CREW] = saidi and saidi + (summary["saidi_minutes"] or 0) - (placed or 0)
    return measures


def _counts(outcome: Outcome, parts: pl.DataFrame) -> Measures:
    """Count the sections. As in the plan, one of today's is eligible while any part of it is."""
    return {
        "sections": outcome.sections.height,
        "eligible_sections": parts.filter("is_eligible")["section_id"].n_unique(),
    }


def _changed_sections(before: Outcome, after: pl.DataFrame) -> pl.DataFrame:
    """The sections whose rate changes. One that a tie splits has that of its most exposed part."""
    parts = after.group_by("section_id").agg(
        parts=(~pl.col("is_uncarried")).sum(),
        uncarried_customers=pl.col("customers").filter("is_uncarried").sum(),
        later=pl.col("rate_per_year").max(),
    )
    first, second = pl.col("rate_per_year"), pl.col("later")
    return (
        before.sections.join(parts, on="section_id")
        .filter(((first - second).abs() > 1e-9 * first) | (pl.col("uncarried_customers") > 0))
        .sort(-(first - second).abs(), "section_id")
        .select(
            "section_id",
            "customers",
            "parts",
            rate_before_per_year=first,
            rate_after_per_year=second,
            return_period_before_years=pl.when(first > 0).then(1 / first),
            return_period_after_years=pl.when(second > 0).then(1 / second),
            uncarried_customers="uncarried_customers",
        )
    )
