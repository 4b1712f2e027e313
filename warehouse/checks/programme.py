"""What the chosen programme shows to be odd in the settings and in the network."""

from collections.abc import Collection, Mapping

from duckdb import DuckDBPyConnection

from warehouse.errors import UserError, nearest
from warehouse.findings import Findings
from warehouse.settings import Settings
from warehouse.settings.decision_keys import Plan


def check_named_works(
    db: DuckDBPyConnection, settings: Plan, known: set[str], allowed: set[str], findings: Findings
) -> None:
    """Add a finding for each name in must_do or never_do that is no work or section on offer.

    `known` has the ids of the candidates and their sections, and `allowed` those that a programme may buy.
    """
    known = known | set(db.sql("select section_id from derived.sections").pl().to_series())
    filed = dict(db.sql("select work_id, is_open from derived.filed_states").fetchall())
    known, allowed = known | filed.keys(), allowed | filed.keys()
    for name in sorted(filter(filed.get, settings.never_do)):
        message = "plan.never_do names this work, but it is filed, and so stays. Cancel it in work_progress."
        findings.add("warning", "filed_work_stays", message, file="gridkeep.toml", value=name)
    for key, names, effect in (
        ("must_do", set(settings.must_do) - allowed, "it is not in the plan"),
        ("never_do", set(settings.never_do) - known, "it rules nothing out"),
    ):
        message = (
            f"plan.{key} names this, but no such work or section is on offer, so {effect}. See "
            "marts.work_candidates, or add the work to candidate_works."
        )
        for name in sorted(names):
            findings.add("warning", "unknown_work", message, file="gridkeep.toml", value=name)


def check_filed_budgets(
    db: DuckDBPyConnection,
    settings: Settings,
    paid_early: Mapping[tuple[str, int], float],
    findings: Findings,
) -> None:
    """Add a finding for each open year whose budget the filed works overrun, and one if no year is left.

    `paid_early` gives, by programme and calendar year, how much of that year's works is paid a year earlier.
    """
    [(first, start, last)] = db.sql("select first_year, start_year, last_year from meta.run").fetchall()
    if start > last:
        message = (
            f"The plan ended with {last}, so no work is proposed. Set plan.first_year to start the next."
        )
        findings.add("warning", "plan_ended", message, file="gridkeep.toml")
    budgets = {
        "resilience": settings.plan.budget_per_year,
        "general": settings.investment_with_budget.budget_per_year or 0,
    }
    for programme, year, charged in db.sql(
        "select programme, calendar_year, sum(spent + committed order by work_id) "
        "from derived.work_payments, meta.run where calendar_year >= start_year group by all order by all"
    ).fetchall():
        stated = budgets[programme] if year <= last else 0
        budget = stated[year - first] if isinstance(stated, list) else stated
        charged += paid_early.get((programme, year + 1), 0) - paid_early.get((programme, year), 0)
        if charged > budget + 0.5:
            message = (
                f"In {year} the filed works take {charged:,.0f} {settings.currency} of a {programme} "
                f"budget of {budget:,.0f}, with the late ones and the actual costs. None was moved. "
                "Give one a later planned_year, cancel one, or raise the budget."
            )
            findings.add("warning", "over_budget_year", message, table_name="work_progress", value=str(year))


def check_areas(settings: Settings, known: Collection[str]) -> None:
    """Raise UserError for a share of an area that the network does not have."""
    if unknown := sorted(settings.investment.least_share_by_area.keys() - set(known)):
        hint = (
            f"The nearest is {nearest(unknown[0], known)!r}."
            if known
            else "Give the nodes or the branches one."
        )
        raise UserError(
            f"investment.least_share_by_area.{unknown[0]}: no node or branch has that area. {hint}"
        )


def check_target(settings: Settings, saidi_minutes: float | None, findings: Findings) -> None:
    """Add a finding if the SAIDI after the works is above the target."""
    target = settings.investment.saidi_target_minutes
    if target is not None and saidi_minutes and saidi_minutes > target * (1 + 1e-9):
        message = (
            f"The target of {target:g} minutes is out of reach. The plan gives the least SAIDI that the "
            f"budgets and limits allow, {saidi_minutes:,.1f}, whatever it costs. Raise them, or the target."
        )
        key = "investment.saidi_target_minutes"
        findings.add("warning", "target_out_of_reach", message, file="gridkeep.toml", value=key)


def check_dead_end_open_points(db: DuckDBPyConnection, findings: Findings) -> None:
    """Add a finding for each open point that leads nowhere, as a chosen tie may then exist already."""
    rows = db.sql("from derived.branches join intermediate.int_dead_end_open_points using (branch_id)").pl()
    message = (
        "This open point leads nowhere, and the works include new ties. If it is a tie whose other side the "
        "export does not link, the risk is overstated, and a proposed tie may exist already. Link it, if so."
    )
    findings.add_rows("warning", "open_point_to_nowhere", message, rows, table="branches", column="branch_id")
