"""Maintenance spend that does not fit the failure log, the network or the settings' [maintenance]."""

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.errors import nearest
from warehouse.findings import Findings
from warehouse.settings.decision_keys import Maintenance


def check_mapped_causes(settings: Maintenance, logged: set[str], paid: set[str], findings: Findings) -> None:
    """Compare the settings' causes and actions with the causes `logged` and the actions `paid` for."""
    mapped = {action for actions in settings.causes.values() for action in actions}
    named = mapped | set(settings.minimum_by_action) | set(settings.maximum_by_action)
    for cause in sorted(set(settings.causes) - logged):
        message = (
            f"No interruption has this cause; the nearest is {nearest(cause, sorted(logged))}. Check "
            "maintenance.causes."
        )
        findings.add("warning", "unknown_cause", message, file="gridkeep.toml", value=cause)
    for action in sorted(named - paid):
        message = (
            f"Nothing was spent on this action; the nearest is {nearest(action, sorted(paid))}. Check "
            "[maintenance]."
        )
        findings.add("warning", "unknown_action", message, file="gridkeep.toml", value=action)
    for cause in sorted(cause for cause in logged if not paid.intersection(settings.causes.get(cause, ()))):
        message = (
            "No action with spend is mapped to this cause, so its forecast is seasonal only. See "
            "maintenance.causes."
        )
        findings.add(
            "info", "unmapped_cause", message, table_name="failures", column_name="cause", value=cause
        )
    for action in sorted(paid - mapped):
        message = (
            "This action is mapped to no cause, so the plan holds it at last year's amounts. See "
            "maintenance.causes."
        )
        findings.add(
            "warning", "unmapped_action", message, table_name="spend", column_name="action", value=action
        )


def check_monthly(spend: pl.DataFrame, findings: Findings) -> None:
    """Warn if all the spend is dated in one month of each year or quarter, as totals are."""
    month = pl.col("month")
    steps = spend.select(
        (month.dt.year() * 12 + month.dt.month()).unique().sort().diff().drop_nulls()
    ).to_series()
    if len(steps) and ((steps % 12 == 0).all() or (len(steps) > 2 and (steps % 3 == 0).all())):
        message = (
            "All the spend is dated in one month of each year or quarter, so these look like totals. "
            "Its effect "
            "can be fitted only from monthly amounts. Export it by month."
        )
        findings.add_rows(
            "warning", "spend_not_monthly", message, spend.head(1), table="spend", column="month"
        )


def check_spend_rows(db: DuckDBPyConnection, findings: Findings) -> None:
    """Add findings for unknown feeders, refunds, and spend that never varies."""
    unknown = db.sql(
        "select feeder_id, file, part, line from raw.spend anti join (select feeder_id from "
        "intermediate.int_branches union select feeder_id from intermediate.int_failures) using "
        "(feeder_id) qualify row_number() over (partition by feeder_id order by file, part, line) = 1"
    ).pl()
    message = (
        "Neither the network nor the log has this feeder, so the plan holds its spend at last year's. "
        "Correct the id."
    )
    findings.add_rows("warning", "unknown_feeder", message, unknown, table="spend", column="feeder_id")
    if refunds := db.sql("from staging.stg_spend where amount < 0").pl().height:
        message = (
            "A refund is set against the latest earlier spend on its feeder and action. Date it in another "
            "month to change that."
        )
        findings.add(
            "info", "refunds", message, table_name="spend", column_name="amount", occurrences=refunds
        )
    constant = db.sql(
        "select feeder_id, action from marts.monthly_spend group by all having min(amount) = "
        "max(amount) order by all"
    ).pl()
    if constant.height:
        message = (
            "Spend that never varies can show no effect, so it stays as it is. Vary it, to learn what it "
            "buys."
        )
        findings.add(
            "info",
            "constant_spend",
            message,
            table_name="spend",
            value=", ".join(constant.row(0)),
            occurrences=constant.height,
        )
