"""The tables of the inspection schedule. The first is the workbook's first sheet."""

import datetime as dt

from reports.language import _
from reports.resilience_plan.evidence import backtest_table
from reports.tables import (
    DATE,
    HUNDREDTHS,
    LABEL,
    MONTH,
    PERCENT,
    PLAIN,
    TENTHS,
    TEXT,
    THOUSANDTHS,
    WHOLE,
    YES_NO,
    Column,
    Kind,
    Results,
    Table,
)

_SCHEDULE = """
    from marts.inspection_schedule
    join (select branch_id, length_km from marts.branch_risk) using (branch_id)
    order by month, area, feeder_id, branch_id
"""


def _places() -> list[Column]:
    return [
        (_("Branch"), "branch_id", TEXT),
        (_("Area"), "area", TEXT),
        (_("Feeder"), "feeder_id", TEXT),
        (_("From node"), "from_node", TEXT),
        (_("To node"), "to_node", TEXT),
        (_("Length, km"), "length_km", HUNDREDTHS),
        (_("Same visit as"), "partner_id", TEXT),
    ]


def crew_sheets(results: Results) -> list[tuple[dt.date, Table | None]]:
    """Each of the twelve months after the as-of date, with its inspections if it has any."""
    [months] = results.columns(
        "select (date_trunc('month', as_of) + to_months(range::int))::date from meta.run, range(1, 13) "
        "order by 1"
    )
    sheets = results.table("", _SCHEDULE, ("", "month", MONTH), *_places()).split()
    return [(month, sheets.get(month)) for month in months]


def months_by_area(results: Results) -> Table:
    """What a large network's pages have in place of the crew sheets."""
    return results.table(
        "",
        "from marts.inspection_schedule, meta.run where month <= as_of + interval 1 year "
        "group by area, month order by area, month",
        (_("Area"), "area", TEXT),
        (_("Month"), "month", MONTH),
        (_("Inspections"), "count(*)", WHOLE),
        (_("Feeders"), "count(distinct feeder_id)", WHOLE),
    )


def inspection_tables(results: Results) -> dict[str, Table]:
    branch, core = (_("Branch"), "branch_id", TEXT), (_("Core index"), "core_index", HUNDREDTHS)
    return {
        "schedule": results.table(
            _("Schedule"),
            _SCHEDULE,
            (_("Month"), "month", MONTH),
            *_places(),
            core,
            (_("Cost"), "cost", PLAIN),
            (_("Kept from the run before"), "is_commitment", YES_NO),
        ),
        "areas": results.table(
            _("By area"),
            "from marts.inspection_schedule where area is not null group by area order by area",
            (_("Area"), "area", TEXT),
            (_("Inspections"), "count(*)", WHOLE),
            (_("Feeders"), "count(distinct feeder_id)", WHOLE),
            (_("Cost"), "round(sum(cost), 6)", PLAIN),
        ),
        "changes": results.table(
            _("Changes"),
            "from marts.inspection_changes",
            branch,
            (_("Change"), "change", LABEL),
            (_("Month before"), "previous_month", MONTH),
            (_("Month now"), "month", MONTH),
        ),
        "standing": results.table(
            _("Standing"),
            "from marts.inspection_branches group by membership order by membership = 'left_out', "
            "avg(core_index) desc, membership = 'proven_exterior', membership",
            (_("Standing"), "membership", LABEL),
            (_("Branches"), "count(*)", WHOLE),
            (_("Of them recommended"), "count(*) filter (is_recommended)", WHOLE),
        ),
        "branches": results.table(
            _("Branches"),
            "from marts.inspection_branches",
            branch,
            (_("Likelihood, from"), "likelihood_lower", THOUSANDTHS),
            (_("to"), "likelihood_upper", THOUSANDTHS),
            (_("Severity of a failure"), "severity", THOUSANDTHS),
            core,
            (_("Standing"), "membership", LABEL),
            (_("Left out because"), "left_out_because", LABEL),
            (_("Last inspected"), "last_inspected_on", DATE),
        ),
        "validation": results.table(
            _("Recorded failures"),
            "from marts.inspection_validation",
            (_("Share of the branches, from the most likely"), "branches_pct", PERCENT),
            (_("Branches"), "branches", WHOLE),
            (_("Their share of the recorded failures"), "failures_pct", PERCENT),
        ),
        "backtest": backtest_table(results),
    }


def results_table(results: Results) -> Table:
    """What the past inspections found, and the failures that followed."""
    return results.table(
        _("What the inspections found"),
        "from marts.inspection_results",
        (
            _("Result"),
            "result",
            Kind(lambda result: _("Not inspected") if result == "not inspected" else result),
        ),
        (_("Inspections"), "nullif(inspections, 0)", WHOLE),
        (_("Observed since, km·years"), "km_years", WHOLE),
        (_("Failures"), "failures", WHOLE),
        (_("Failures for each 100 km a year"), "failures_per_100_km_year", TENTHS),
        (_("95% from"), "lower_per_100_km_year", TENTHS),
        (_("to"), "upper_per_100_km_year", TENTHS),
        (_("Factor in the failure model"), "rate_ratio", HUNDREDTHS),
    )
