"""Gaps in what the failure rates rest on: failures on no branch, branches with no rate, and new cable."""

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.errors import UserError, nearest
from warehouse.findings import Findings
from warehouse.settings.decision_keys import Plan

_UNMODELLED_SHARE_TO_NOTE = 0.05


def check_unmodelled_failures(db: DuckDBPyConnection, modelled: int, findings: Findings) -> None:
    """Add a finding if the failure model saw too few of the logged cable failures."""
    [(logged,)] = db.sql("select sum(cable_failures)::bigint from marts.daily_failures").fetchall()
    if (unmodelled := logged - modelled) > _UNMODELLED_SHARE_TO_NOTE * logged:
        message = (
            f"{unmodelled:,} of the {logged:,} cable and joint failures are on no branch that was there at "
            "the time. If they belong to today's branches, the fitted rates are too low. Link them by "
            "branch_id."
        )
        findings.add(
            "warning", "unmodelled_failures", message, table_name="failures", column_name="branch_id"
        )


def check_rate_sources(db: DuckDBPyConnection, rates: pl.DataFrame, findings: Findings) -> None:
    """Add a finding for each branch with no rate, and one for those that have only the default."""
    places = db.sql("select branch_id, file, part, line from derived.branches").pl()
    unrated = places.join(rates.filter(rate_source="none"), on="branch_id", how="semi")
    message = (
        "This branch has no failure rate, so its section has none either. Give failure_rate_per_year, or set "
        "failure_model.default_rate_per_km_year and give the length."
    )
    findings.add_rows("warning", "no_rate", message, unrated, table="branches", column="branch_id")
    if count := rates.filter(rate_source="default").height:
        message = (
            "The rate is failure_model.default_rate_per_km_year times the length. Add a failure "
            "log to fit one."
        )
        findings.add("info", "default_rate", message, table_name="branches", occurrences=count)


def check_new_covariates(covariates: pl.DataFrame, settings: Plan) -> None:
    """Raise UserError unless each of plan.new_covariates is a covariate of that type."""
    known = covariates.columns[1:]
    for name, value in settings.new_covariates.items():
        if name not in known or covariates[name].dtype.is_numeric() == isinstance(value, str):
            raise UserError(
                f"gridkeep.toml: plan.new_covariates.{name} is no covariate of that type. The nearest name "
                f"is {nearest(name, known)}; a category takes text, and a number a number."
            )


def check_new_insulation(covariates: pl.DataFrame, code: str, findings: Findings) -> None:
    """Add a finding if the cables list insulations, and that of a new cable is not among them."""
    if any(name.startswith("insulation_") for name in covariates.columns) and (
        f"insulation_{code}_km" not in covariates
    ):
        message = (
            "No cable has this insulation, so a new one is rated like the commonest. Set plan.new_insulation."
        )
        findings.add("warning", "unknown_insulation", message, file="gridkeep.toml", value=code)
