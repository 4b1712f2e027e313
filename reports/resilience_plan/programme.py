"""The tables of the programme of works."""

from reports.hazards import HAZARD
from reports.language import _
from reports.states import OPEN_STATE
from reports.tables import (
    HUNDREDTHS,
    LABEL,
    SIGNIFICANT,
    TENTHS,
    TEXT,
    WHOLE,
    YEAR,
    YES_NO,
    Column,
    Kind,
    Results,
    Table,
)

WORKS = """
    from marts.plan_interventions
    left join (
        select work_id as intervention_id, budget_year, is_late, open_point_nearby, feeder_id,
            chance_it_pays, is_always_chosen
        from marts.works
    ) using (intervention_id)
"""
YEAR_BUILT = "coalesce(budget_year, calendar_year)"
"""A late work is listed under the year whose money it takes, as it is in the investment plan."""
IN_ORDER = f"order by {YEAR_BUILT}, benefit desc, intervention_id"
FOR_SECTIONS = "coalesce(hazard, 'heat_waves') = 'heat_waves'"


def listed_works(results: Results) -> dict[str, Table]:
    """For the pages: the works for eligible sections, and those against events. The workbook has one list."""
    return {
        "for_sections": _works(results, FOR_SECTIONS),
        "against_events": results.table(
            "",
            f"{WORKS} where not {FOR_SECTIONS} order by benefit desc, intervention_id",
            (_("Work"), "intervention_id", TEXT),
            (_("Kind"), "kind", LABEL),
            (_("Hazard"), "hazard", HAZARD),
            (_("Year"), YEAR_BUILT, YEAR),
            *([(_("State"), OPEN_STATE, LABEL)] if results.filing else []),
            (_("Feeder"), "feeder_id", TEXT),
            (_("Length, km"), "length_km", HUNDREDTHS),
            (results.money(_("Cost")), "cost", WHOLE),
            (results.money(_("Benefit")), "benefit", WHOLE),
            *_how_sure(),
        ),
    }


def _how_sure() -> list[Column]:
    return [
        (_("Chance that it pays, %"), "100 * chance_it_pays", WHOLE),
        (_("Always chosen"), "is_always_chosen", YES_NO),
    ]


def _works(results: Results, where: str, *more: Column) -> Table:
    return results.table(
        _("Programme"),
        f"{WORKS} where {where} {IN_ORDER}",
        (_("Year"), YEAR_BUILT, YEAR),
        (_("Work"), "intervention_id", TEXT),
        (_("Kind"), "kind", LABEL),
        *([(_("State"), OPEN_STATE, LABEL)] if results.filing else []),
        (_("Section"), "section_id", TEXT),
        (_("Customers"), "customers", WHOLE),
        (_("Return period before, years"), "return_period_before_years", SIGNIFICANT),
        (_("After the plan"), "return_period_after_years", SIGNIFICANT),
        (_("Customers not carried"), "uncarried_customers", WHOLE),
        (results.money(_("Cost")), "cost", WHOLE),
        (results.money(_("Benefit")), "benefit", WHOLE),
        (results.money(_("Incentive")), "incentive", WHOLE),
        (_("In every case"), "is_in_every_case", YES_NO),
        *more,
    )


def programme_tables(results: Results) -> dict[str, Table]:
    cost, benefit = (results.money(_("Cost")), "cost", WHOLE), (results.money(_("Benefit")), "benefit", WHOLE)
    work = (_("Work"), "intervention_id", TEXT)
    return {
        "works": _works(results, "true", (_("Hazard"), "hazard", HAZARD), *_how_sure()),
        "years": results.table(
            _("By year"),
            f"{WORKS} group by 1 order by 1",
            (_("Year"), YEAR_BUILT, YEAR),
            (_("New ties"), "count(*) filter (kind = 'new_tie')", WHOLE),
            (_("Replacements"), "count(*) filter (kind = 'replace')", WHOLE),
            (_("Other works"), "nullif(count(*) filter (kind not in ('new_tie', 'replace')), 0)", WHOLE),
            (_("Cable laid, km"), "sum(length_km) filter (kind <> 'covered_conductor')", TENTHS),
            (cost[0], "sum(cost)", WHOLE),
            (benefit[0], "sum(benefit)", WHOLE),
            (_("Benefit over cost"), "sum(benefit) / nullif(sum(cost), 0)", HUNDREDTHS),
        ),
        "replaced": results.table(
            _("Replaced branches"),
            "from marts.plan_branches",
            work,
            (_("Branch replaced"), "branch_id", TEXT),
            (_("Length, km"), "length_km", HUNDREDTHS),
            (_("Failures a year, now"), "rate_before_per_year", SIGNIFICANT),
            (_("When new"), "rate_after_per_year", SIGNIFICANT),
        ),
        "parts": results.table(
            _("Sections after the plan"),
            "from marts.plan_sections where section_id in (select section_id from marts.plan_interventions)",
            (_("Section"), "section_id", TEXT),
            (
                _("Part after the plan"),
                "if(is_uncarried, '', part_id)",
                Kind(lambda name: name or _("Not carried")),
            ),
            (_("Branches"), "branch_count", WHOLE),
            (_("Customers"), "customers", WHOLE),
            (_("Return period, years"), "return_period_years", SIGNIFICANT),
        ),
        "frontier": results.table(
            _("Other budgets"),
            "from marts.plan_frontier",
            (results.money(_("Budget a year")), "budget_per_year", WHOLE),
            (_("Works"), "works", WHOLE),
            cost,
            benefit,
            (results.money(_("Benefit less cost")), "benefit - cost", WHOLE),
        ),
        "cases": results.table(
            _("Other cases"),
            "from marts.plan_cases",
            (_("Rates in the index"), "rate_basis", LABEL),
            (_("Heat-wave days a year"), "days_per_year", TENTHS),
            (_("Eligible sections"), "eligible_sections", WHOLE),
            (_("Works if planned afresh"), "works", WHOLE),
            (_("Of them in this plan"), "works_in_plan", WHOLE),
            (results.money(_("Their benefit")), "benefit", WHOLE),
            (results.money(_("This plan's benefit")), "benefit_of_plan", WHOLE),
        ),
        "left_alone": results.table(
            _("Sections left alone"),
            "from marts.sections_left_alone",
            (_("Section"), "section_id", TEXT),
            (_("Customers"), "customers", WHOLE),
            (_("Return period, years"), "return_period_years", SIGNIFICANT),
            (_("Cheapest works"), "array_to_string(work_ids, ', ')", TEXT),
            (_("Return period with them"), "return_period_after_years", SIGNIFICANT),
            cost,
            (results.money(_("Benefit if added")), "benefit", WHOLE),
        ),
    }
