"""The tables of the progress report. The first is the workbook's first sheet."""

from reports.language import _
from reports.states import FILED_STATE
from reports.tables import (
    DATE,
    HUNDREDTHS,
    LABEL,
    SIGNIFICANT,
    TENTHS,
    TEXT,
    WHOLE,
    YEAR,
    YES_NO,
    Results,
    Table,
)

_BY_YEAR = """
    from (
        from marts.delivery_by_year
        union all by name
        select 'total' as programme, sum(columns(* exclude (programme, calendar_year)))
        from marts.delivery_by_year
    )
    order by programme = 'total', programme desc, calendar_year
"""
_ACCOUNT = """
    from (
        from marts.delivery_account where {filing}
        union all by name
        select 'total' as programme, sum(columns('^(works_[a-z]+|cost_promised|spent)$'))
        from marts.delivery_account where {filing} having count(*) > 0
    )
    order by programme = 'total', programme desc, calendar_year
"""
_RISK_CHANGE = """
    from (
        select 0 as place, 'risk_as_filed' as cause, risk_filed_per_year as amount from marts.delivery_summary
        union all select rowid + 1, 'cause_' || cause, change_per_year from marts.risk_change
        union all select 9, 'risk_today', risk_per_year from marts.delivery_summary
    ), (select risk_filed_per_year from marts.delivery_summary)
    where exists (from marts.risk_change)
    order by place
"""


def progress_tables(results: Results) -> dict[str, Table]:
    money = results.money
    work, kind, state = (
        (_("Work"), "work_id", TEXT),
        (_("Kind"), "kind", LABEL),
        (_("State"), FILED_STATE, LABEL),
    )
    programme, year = (_("Programme"), "programme", LABEL), (_("Year"), "calendar_year", YEAR)
    filed_for, note = (_("Filed for"), "calendar_year", YEAR), (_("Note"), "note", TEXT)
    costs = (money(_("Filed cost")), "cost", WHOLE), (money(_("Actual cost")), "actual_cost", WHOLE)
    benefits = [
        (money(_("Benefit as filed")), "benefit", WHOLE),
        (money(_("Benefit at today's rates")), "benefit_today", WHOLE),
    ]
    completed = (_("Completed"), "completed_on", DATE)
    moved = (
        _("Now due"),
        "if(is_built or status = 'cancelled', null, nullif(due_year, calendar_year))",
        YEAR,
    )
    in_order = "order by programme desc, calendar_year, work_id"

    def account(title: str, filing: str) -> Table:
        return results.table(
            title,
            _ACCOUNT.format(filing=filing),
            *(
                programme,
                year,
                (_("Works promised"), "works_promised", WHOLE),
                (_("Built"), "works_delivered", WHOLE),
            ),
            (_("Others built"), "if(sum(works_added) over () > 0, works_added, null)", WHOLE),
            (_("Cancelled"), "works_cancelled", WHOLE),
            *((money(_("Cost promised")), "cost_promised", WHOLE), (money(_("Spent")), "spent", WHOLE)),
            (money(_("Fall in risk promised to date")), "risk_promised", WHOLE),
            (money(_("Delivered to date")), "risk_removed", WHOLE),
        )

    return {
        "works": results.table(
            _("Works"),
            f"from marts.plan_delivery {in_order}",
            *(programme, work, kind, filed_for, state, moved, completed, *costs, *benefits),
            (_("In the GIS"), "is_in_gis", YES_NO),
            (_("Branches"), "nullif(array_to_string(branch_ids, ', '), '')", TEXT),
            note,
        ),
        "account": account(_("Account"), "is_latest_filing"),
        "first_account": account(_("Against the first filing"), "is_first_filing and not is_latest_filing"),
        "years": results.table(
            _("By year"),
            _BY_YEAR,
            *(programme, year, (_("Works filed"), "works_filed", WHOLE), (_("Built"), "works_built", WHOLE)),
            *((_("Late"), "works_late", WHOLE), (_("Cancelled"), "works_cancelled", WHOLE)),
            *((money(_("Filed budget")), "budget", WHOLE), (money(_("Filed cost")), "cost_filed", WHOLE)),
            *((money(_("Spent")), "spent", WHOLE), (money(_("Committed")), "committed", WHOLE)),
        ),
        "slipped": results.table(
            _("Late and cancelled works"),
            "from marts.plan_delivery where is_late or status = 'cancelled' "
            f"or (due_year <> calendar_year and not is_built) {in_order}",
            *(work, kind, filed_for, state, moved, completed, *costs, benefits[0], note),
        ),
        "risk_years": results.table(
            _("Risk removed"),
            "from marts.delivery_risk",
            (_("By the end of"), "calendar_year", YEAR),
            (money(_("Promised, a year")), "risk_promised", WHOLE),
            (money(_("Removed, at the filed rates")), "risk_removed", WHOLE),
            (money(_("Removed, at today's rates")), "risk_removed_today", WHOLE),
            (_("SAIDI promised, minutes"), "saidi_promised", HUNDREDTHS),
            (_("SAIDI removed, at the filed rates"), "saidi_removed", HUNDREDTHS),
        ),
        "risk_change": results.table(
            _("The change in risk"),
            _RISK_CHANGE,
            (_("Cause"), "cause", LABEL),
            (money(_("Risk a year")), "amount", WHOLE),
            (_("Of the risk as filed, %"), "100 * amount / nullif(risk_filed_per_year, 0)", TENTHS),
        ),
        "sections": results.table(
            _("Sections"),
            "from marts.delivery_sections where rate_filed_per_year is not null "
            "order by works_filed = 0, rate_filed_per_year desc, section_id",
            *((_("Section"), "section_id", TEXT), (_("Customers"), "customers", WHOLE)),
            *((_("Works filed"), "works_filed", WHOLE), (_("Built"), "works_built", WHOLE)),
            *(
                (heading, f"1 / nullif({rate}, 0)", SIGNIFICANT)
                for heading, rate in (
                    (_("Return period as filed, years"), "rate_filed_per_year"),
                    (_("Promised, years"), "rate_promised_per_year"),
                    (_("Now, years"), "rate_per_year"),
                )
            ),
            *((_("Eligible as filed"), "was_eligible", YES_NO), (_("Eligible now"), "is_eligible", YES_NO)),
            (_("Customers not carried"), "uncarried_customers", WHOLE),
        ),
        "renewed": results.table(
            _("Renewed branches"),
            "from marts.renewed_branches order by expected_without desc, branch_id",
            *((_("Branch"), "branch_id", TEXT), work, (_("Completed"), "built_on", DATE)),
            *((_("Length, km"), "length_km", HUNDREDTHS), (_("Failures since"), "failures", WHOLE)),
            (_("Expected without the work"), "expected_without", HUNDREDTHS),
            (_("Expected with it"), "expected_with", HUNDREDTHS),
        ),
        "changes": results.table(
            _("Changes from the earlier filing"),
            "from marts.filing_changes",
            *(work, (_("Change"), "if(change = 'cancelled', 'state_cancelled', change)", LABEL)),
            *((_("Year before"), "year_before", YEAR), (_("Year after"), "year_after", YEAR)),
            *((money(_("Cost before")), "cost_before", WHOLE), (money(_("Cost after")), "cost_after", WHOLE)),
        ),
        "listed": results.table(
            _("Works by programme"),
            f"from marts.plan_delivery {in_order}",
            *(programme, work, filed_for, state, completed, *costs, *benefits, note),
        ),
    }
