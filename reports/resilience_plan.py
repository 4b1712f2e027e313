"""What the resilience plan shows, as queries on the published tables."""

import json
from typing import Any

from duckdb import DuckDBPyConnection

from reports import charts
from reports.maps import Layer, network_map
from reports.style import AMBER, DARK_RED, FAINT, RED

Row = dict[str, Any]
MOST_SECTIONS, FEWEST_SECTIONS, TAGGED_SECTIONS = 120, 15, 10
_RISK_BANDS = (
    (0.01, "Worst 1% of branches", DARK_RED, 1.9),
    (0.05, "Next 4%", RED, 1.2),
    (0.20, "Next 15%", AMBER, 0.8),
    (1.00, "The other 80%", FAINT, 0.5),
)
_FINDINGS = """
    select
        severity,
        check_name,
        table_name,
        sum(occurrences)::bigint as occurrences,
        first(findings order by file, line, message) as example
    from marts.data_findings as findings
    group by severity, check_name, table_name
    order by list_position(['error', 'warning', 'info'], severity), check_name, table_name
"""


def content(db: DuckDBPyConnection) -> dict[str, Any]:
    """Everything that the templates use."""
    [run] = _rows(db, "select run_id, version, settings, settings_sha256 from meta.run")
    [summary] = _rows(db, "from marts.run_summary")
    settings = json.loads(run["settings"])
    listed = min(max(summary["eligible_sections"] or 0, FEWEST_SECTIONS), MOST_SECTIONS)
    periods = db.sql(
        "select return_period_years from marts.section_risk where return_period_years > 0 order by 1"
    )
    return {
        "run": run,
        "summary": summary,
        "settings": settings,
        "hazard": next(iter(_rows(db, "from marts.heat_wave_hazard")), None),
        "skipped": {
            row["analysis"]: row["reason"]
            for row in _rows(db, "from marts.analysis_status where status = 'skipped'")
        },
        "sections": _rows(
            db, f"from marts.section_risk order by risk_rank, customers desc, section_id limit {listed}"
        ),
        "unrated_sections": _rows(
            db, "select count(*) as count from marts.section_risk where risk_rank is null"
        )[0]["count"],
        "branches": _rows(db, "from marts.branch_risk where risk_rank <= 15 order by risk_rank"),
        "rate_sources": dict(
            db.sql("select rate_source, count(*) from marts.branch_risk group by 1 order by 1").fetchall()
        ),
        "single_cuts": _rows(
            db,
            "select cuts.*, failure_rate_per_year from marts.single_failure_cuts as cuts join "
            "marts.branch_risk "
            "using (branch_id) order by customers desc, load_kw desc, branch_id limit 8",
        ),
        "cut_groups": _rows(
            db,
            "from marts.cut_group_risk where section_count > 1 order by customers_interrupted_per_year desc, "
            "heat_wave_rate_per_year desc, customers desc, cut_group_id limit 8",
        ),
        "terms": _rows(db, "from marts.failure_model_terms"),
        "exclusions": dict(
            db.sql(
                "select reason, list(term order by term) from marts.failure_model_exclusions group by "
                "1 order by 1"
            ).fetchall()
        ),
        "findings": _rows(db, _FINDINGS),
        "files": _rows(
            db,
            "select table_name, file, sha256, sum(row_count)::bigint as row_count from meta.input_files "
            "group by all order by all",
        ),
        "risk_map": _risk_map(db, summary["rated_branches"]),
        "section_map": _section_map(db) if summary["eligible_sections"] else None,
        "return_period_chart": charts.return_periods(
            [years for (years,) in periods.fetchall()], settings["sections"]["threshold_years"]
        ),
        "failure_chart": _failure_chart(db, summary["observed_days"]),
    }


def _rows(db: DuckDBPyConnection, query: str) -> list[Row]:
    result = db.sql(query)
    return [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()]


def _paths(db: DuckDBPyConnection, where: str) -> list[str]:
    query = f"""
        select path
        from marts.network_branches
        join marts.branch_risk as branch using (branch_id)
        left join marts.section_branches using (branch_id, section_id)
        left join marts.section_risk as section using (section_id)
        where path is not null and {where}
        order by branch_id
    """
    return [path for (path,) in db.sql(query).fetchall()]


def _primaries(db: DuckDBPyConnection) -> list[tuple[float, float]]:
    return db.sql(
        "select longitude, latitude from marts.network_nodes where kind = 'primary' and longitude is not null"
    ).fetchall()


def _risk_map(db: DuckDBPyConnection, rated: int) -> str | None:
    layers, above = [], 0.0
    for share, label, colour, width in _RISK_BANDS:
        band = f"branch.risk_rank > ceil({above} * {rated}) and branch.risk_rank <= ceil({share} * {rated})"
        layers.append(Layer(label, colour, width, _paths(db, band)))
        above = share
    layers.append(Layer("No rate", "#7fa6c4", 0.5, _paths(db, "branch.risk_rank is null")))
    return network_map(layers, _primaries(db), height_inches=5.6)


def _section_map(db: DuckDBPyConnection) -> str | None:
    is_marked = "coalesce(is_eligible and not is_spur, false)"
    layers = [
        Layer("Eligible section", RED, 1.2, _paths(db, is_marked)),
        Layer("Other branches", FAINT, 0.5, _paths(db, f"not {is_marked}")),
    ]
    tags = []
    for rank in range(1, TAGGED_SECTIONS + 1):
        if paths := _paths(db, f"{is_marked} and section.risk_rank = {rank}"):
            tags.append((str(rank), paths[len(paths) // 3]))
    return network_map(layers, _primaries(db), tags, height_inches=5.4)


def _failure_chart(db: DuckDBPyConnection, observed_days: int) -> str | None:
    unit = "day" if observed_days <= 92 else "month" if observed_days <= 3660 else "year"
    query = f"""
        select min(day), max(day) + 1, sum(cable_failures), sum(if(is_heat_wave, cable_failures, 0))
        from marts.daily_failures
        left join marts.heat_wave_days using (day)
        group by date_trunc('{unit}', day)
        order by 1
    """
    return charts.failures_over_time(db.sql(query).fetchall(), unit)
