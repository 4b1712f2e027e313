"""`gridkeep explain`: from an id to the branch, section, work or node that it names."""

import difflib
import re

from reports.explanation import (
    explain_branch,
    explain_former_branch,
    explain_node,
    explain_section,
    explain_split_branch,
    explain_work,
)
from reports.tables import Results
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.storage.database import open_published


def explain(project: Project, name: str) -> str:
    kinds = (
        (explain_branch, "select branch_id from marts.branch_risk"),
        (
            explain_split_branch,
            "select input_branch_id from marts.branch_risk where input_branch_id <> branch_id",
        ),
        (explain_section, "select section_id from marts.section_risk"),
        (
            explain_work,
            "select work_id from marts.work_candidates union all select work_id from marts.works "
            "union all select work_id from marts.plan_delivery",
        ),
        (explain_node, "select node_id from marts.network_nodes"),
        (explain_former_branch, "select logged_id from derived.record_holders"),
    )
    known: list[str] = []
    with open_published(project.warehouse) as db:
        results = Results(db)
        for describe, query in kinds:
            [names] = results.columns(query)
            if name in names:
                return describe(results, name)
            known += names
    if not known:
        raise UserError("The warehouse has no branches. Add a branches table, and refresh.")
    nearest = ", ".join(_nearest(name, known))
    raise UserError(f"No branch, section, node or work has the id {name!r}. The nearest are: {nearest}.")


def _nearest(name: str, known: list[str]) -> list[str]:
    """The known ids most like a mistyped one, ignoring case, punctuation and leading zeros."""

    def bare(text: str) -> str:
        return re.sub(r"[\W_]|(?<!\d)0+", "", text.casefold())

    spellings = {bare(each): each for each in reversed(known)}
    return [spellings[each] for each in difflib.get_close_matches(bare(name), spellings, cutoff=0)]
