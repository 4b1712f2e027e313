"""`gridkeep explain`: from an id to the branch or section that it names."""

import difflib
import re

from reports.explanation import explain_branch, explain_section
from reports.tables import Results
from warehouse.database import open_published
from warehouse.errors import UserError
from warehouse.project import Project


def explain(project: Project, name: str) -> str:
    with open_published(project.warehouse) as db:
        results = Results(db)
        [branches] = results.columns("select branch_id from marts.branch_risk")
        [sections] = results.columns("select section_id from marts.section_risk")
        if name in branches:
            return explain_branch(results, name)
        if name in sections:
            return explain_section(results, name)
        touching = results.rows("from marts.network_branches where ? in (from_node, to_node)", name)
    if touching:
        listed = ", ".join(row["branch_id"] for row in touching[:20])
        raise UserError(f"{name!r} is a node. Name a section, or one of its branches: {listed}.")
    if not branches:
        raise UserError("The warehouse has no branches. Add a branches table, and refresh.")
    nearest = _nearest(name, [*branches, *sections])
    raise UserError(f"No branch or section has the id {name!r}. The nearest are: {', '.join(nearest)}.")


def _nearest(name: str, known: list[str]) -> list[str]:
    """Case, punctuation and zeros in front of a number are the likeliest slips, so they are ignored."""

    def bare(text: str) -> str:
        return re.sub(r"[\W_]|(?<!\d)0+", "", text.casefold())

    spellings = {bare(each): each for each in reversed(known)}
    return [spellings[each] for each in difflib.get_close_matches(bare(name), spellings, cutoff=0)]
