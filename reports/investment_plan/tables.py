"""The tables of the investment plan. The first is the workbook's first sheet."""

from reports.amendments import amendments_table
from reports.language import _
from reports.states import OPEN_STATE
from reports.tables import HUNDREDTHS, LABEL, SIGNIFICANT, TENTHS, TEXT, WHOLE, YEAR, YES_NO, Results, Table

_WORKS = """
    from marts.works left join (
        select work_id, string_agg(branch_id, ', ' order by branch_id) as branch_ids
        from marts.work_branches group by work_id
    ) using (work_id)
"""
_BRANCHES = """
    from marts.branch_risk
    left join (
        select branch_id, min(budget_year) as replaced_in
        from marts.work_branches join marts.works using (work_id) where kind = 'replace' group by branch_id
    ) using (branch_id)
    left join (
        select feeder_id, count(*) as works
        from (select unnest([feeder_id, other_feeder_id]) as feeder_id from marts.works) group by feeder_id
    ) using (feeder_id)
    left join (
        select branch_id, sum(failure_rate_per_year) as all_failures from marts.branch_hazard_risk group by 1
    ) using (branch_id)
    where cost_rank is not null
    order by cost_rank
"""


def investment_tables(results: Results) -> dict[str, Table]:
    cost, benefit = (results.money(_("Cost")), "cost", WHOLE), (results.money(_("Benefit")), "benefit", WHOLE)
    year, programme = (_("Year"), "budget_year", YEAR), (_("Programme"), "programme", LABEL)
    work, kind, feeder = (
        (_("Work"), "work_id", TEXT),
        (_("Kind"), "kind", LABEL),
        (_("Feeder"), "feeder_id", TEXT),
    )
    count, ratio = (_("Works"), "works", WHOLE), (_("Benefit over cost"), "benefit / nullif(cost, 0)", TENTHS)
    branches = (_("Branches"), "branch_ids", TEXT)
    chance = (_("Chance that it pays, %"), "100 * chance_it_pays", WHOLE)
    always = (_("Always chosen"), "is_always_chosen", YES_NO)
    places = [
        (_("At node"), "node_id", TEXT),
        (_("From node"), "from_node", TEXT),
        (_("To node"), "to_node", TEXT),
    ]
    return {
        "works": results.table(
            _("Works"),
            f"{_WORKS} order by budget_year, benefit desc, work_id",
            *(year, programme, work, kind, feeder, branches, *places),
            (_("Monitoring"), "option", TEXT),
            (_("Cable laid, km"), "if(kind = 'covered_conductor', null, length_km)", HUNDREDTHS),
            *(
                cost,
                (results.money(_("Running cost a year")), "running_cost_per_year", WHOLE),
                benefit,
                ratio,
            ),
            (_("Project"), "project_id", TEXT),
            (results.money(_("Benefit, P10")), "benefit_p10", WHOLE),
            (results.money(_("Benefit, P90")), "benefit_p90", WHOLE),
            chance,
            always,
            (results.money(_("Paid in the year before")), "nullif(cost_in_year_before, 0)", WHOLE),
            *([(_("State"), OPEN_STATE, LABEL)] if results.filing else []),
            (_("Required"), "is_required", YES_NO),
            (_("Description"), "description", TEXT),
            (_("May exist already, at open point"), "open_point_nearby", TEXT),
        ),
        "kinds": results.table(
            _("By kind of work"),
            "from (select coalesce(kind, 'total') as kind, count(*) as works, sum(cost) as cost, "
            "sum(benefit) as benefit from marts.works group by rollup (kind)) where works > 0 order by kind "
            "= 'total', benefit desc",
            *(kind, count, cost, benefit, ratio),
        ),
        "years": results.table(
            _("By year"),
            "from marts.works_by_year",
            *(programme, (_("Year"), "calendar_year", YEAR), count),
            *((results.money(_("Budget")), "budget", WHOLE), cost),
            *([(results.money(_("Spent")), "spent", WHOLE)] if results.filing else []),
            (results.money(_("Paid in other years")), "nullif(paid_in_other_years, 0)", WHOLE),
            *((results.money(_("Unspent")), "unspent", WHOLE), benefit, ratio),
        ),
        "amendments": amendments_table(results),
        "largest": results.table(
            _("The largest benefits"),
            "from marts.works order by benefit desc, work_id",
            *(work, kind, programme, year, cost, benefit, chance, always),
        ),
        "comparisons": results.table(
            _("Other ways of choosing"),
            "from marts.works_comparisons",
            *((_("Choice"), "choice", LABEL), count, cost, benefit),
            (results.money(_("Benefit less cost")), "benefit - cost", WHOLE),
        ),
        "frontier": results.table(
            _("Other budgets"),
            "from marts.works_frontier order by budget_per_year",
            *((results.money(_("General budget a year")), "budget_per_year", WHOLE), count, cost, benefit),
            (results.money(_("Benefit less cost")), "benefit - cost", WHOLE),
            (_("SAIDI, minutes"), "saidi_minutes", TENTHS),
        ),
        "branches": results.table(
            _("Branches"),
            _BRANCHES,
            *((_("Rank by cost"), "cost_rank", WHOLE), (_("Branch"), "branch_id", TEXT), feeder),
            (_("Failures a year"), "coalesce(all_failures, failure_rate_per_year)", SIGNIFICANT),
            (results.money(_("Single faults a year")), "single_fault_cost_per_year", WHOLE),
            (results.money(_("Double failures a year")), "double_failure_cost_per_year", WHOLE),
            (results.money(_("Events a year")), "nullif(event_cost_per_year, 0)", WHOLE),
            (_("Replaced in"), "replaced_in", YEAR),
            (_("Works on its feeder"), "coalesce(works, 0)", WHOLE),
        ),
        "runners_up": results.table(
            _("Next in line"),
            "from marts.work_candidates where verdict in ('better_elsewhere', 'over_budget') "
            "order by coalesce(benefit_if_added, benefit_alone) / cost desc, work_id",
            *(
                work,
                kind,
                (_("Branches"), "nullif(array_to_string(branch_ids, ', '), '')", TEXT),
                *places,
                cost,
            ),
            (results.money(_("Benefit if added")), "coalesce(benefit_if_added, benefit_alone)", WHOLE),
            (_("Left out because"), "verdict", LABEL),
        ),
    }
