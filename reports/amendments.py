"""The proposed amendments to a filed plan, which the board and the regulator both see."""

from reports.language import _
from reports.tables import LABEL, TEXT, WHOLE, YEAR, Results, Table


def amendments_table(results: Results) -> Table:
    return results.table(
        _("Proposed amendments"),
        "from marts.plan_amendments as amendments",
        (_("Proposal"), "'to_' || action", LABEL),
        (_("Work"), "work_id", TEXT),
        (_("Kind"), "kind", LABEL),
        (_("Programme"), "programme", LABEL),
        (_("Year"), "calendar_year", YEAR),
        (results.money(_("Cost")), "cost", WHOLE),
        (
            results.money(_("Benefit")),
            "(select benefit from marts.works where work_id = amendments.work_id)",
            WHOLE,
        ),
        (results.money(_("Adds to all other works")), "if(action = 'add', null, benefit)", WHOLE),
        (_("In place of"), "nullif(array_to_string(in_place_of, ', '), '')", TEXT),
    )
