"""The tables that close every report: what was wrong with the input, what was skipped, and what was read."""

from reports.language import _, is_english
from reports.tables import LABEL, TEXT, WHOLE, Kind, Results, Table

_PLACE = "coalesce(first.file || coalesce(':' || first.line, ''), first.table_name)"
_FINDINGS = """
    from (
        select
            severity,
            check_name,
            sum(occurrences)::bigint as cases,
            first(findings order by file, line, message) as first
        from marts.data_findings as findings
        group by severity, check_name, table_name
        order by list_position(['error', 'warning', 'info'], severity), check_name, table_name
    )
"""


def record_tables(results: Results) -> dict[str, Table]:
    message = "first.message" if is_english() else "first.column_name"  # messages are in English alone
    return {
        "findings": results.table(
            _("Data findings"),
            _FINDINGS,
            (_("Severity"), "severity", LABEL),
            (_("Check"), "check_name", LABEL),
            (_("Cases"), "cases", WHOLE),
            (
                _("The first of them"),
                f"concat_ws(' · ', {_PLACE}, first.value, {message})",
                TEXT,
            ),
        ),
        "skipped": results.table(
            _("Skipped"),
            "from marts.analysis_status where status = 'skipped'",
            (_("Analysis"), "analysis", LABEL),
            (_("Why, and what would let it run"), "reason", Kind(_)),
        ),
        "files": results.table(
            _("Input files"),
            "from meta.input_files group by file, sha256 order by file",
            (_("File"), "file", TEXT),
            (_("Rows"), "sum(row_count)::bigint", WHOLE),
            ("SHA-256", "sha256", TEXT),
        ),
    }
