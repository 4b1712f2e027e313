"""Insulation codes and branch ids on which the input and the settings' [inspections] disagree."""

from collections.abc import Collection

from duckdb import DuckDBPyConnection

from warehouse.findings import Findings
from warehouse.settings.decision_keys import Inspections

_UNSCORED = """
    select insulation, count(*), min(file), first(line order by file, line)
    from (select cable_id, insulation from staging.stg_cables where insulation is not null)
    anti join intermediate.int_insulation_classes using (insulation)
    join (select cable_id, file, line from raw.cables) using (cable_id)
    group by insulation
"""


def check_insulation_scores(db: DuckDBPyConnection, findings: Findings) -> None:
    """Add a finding for each insulation code that has no score."""
    for code, cables, file, line in db.sql(_UNSCORED).fetchall():
        findings.add(
            "warning",
            "unscored_insulation",
            f'This code has no score, so its joints may be of any class. Add "{code}" = <score> to '
            f'inspections.insulation_scores, or values.insulation = {{ "{code}" = "xlpe" }} (or whichever '
            "it is) under [[inputs.cables]].",
            table_name="cables",
            file=file,
            line=line,
            column_name="insulation",
            value=code,
            occurrences=cables,
        )


def check_named_branches(settings: Inspections, branch_ids: Collection[str], findings: Findings) -> None:
    """Add a finding for each id in must_inspect or never_inspect that is no branch's."""
    message = "No branch has this id. Correct it in inspections.must_inspect or never_inspect."
    for name in sorted({*settings.must_inspect, *settings.never_inspect}.difference(branch_ids)):
        findings.add("warning", "unknown_branch", message, file="gridkeep.toml", value=name)
