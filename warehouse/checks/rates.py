"""Gaps in what the failure rates rest on: failures on no branch, odd terms, missing rates, and new cable."""

import re
from collections.abc import Mapping

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.errors import UserError, nearest
from warehouse.findings import Findings
from warehouse.settings import Settings
from warehouse.settings.decision_keys import Plan

_UNMODELLED_SHARE_TO_NOTE = 0.05
_HARMFUL = (
    "log_length_km",
    "age_years",
    "unlike_joints",
    "like_joints",
    "joints",
    "joints_per_km",
    "peak_load_pct",
)


def check_unmodelled_failures(db: DuckDBPyConnection, findings: Findings) -> None:
    """Add a finding if the failure model saw too few of the logged cable failures."""
    [(logged, on_branches, unknown)] = db.sql(
        "select (select sum(cable_failures)::bigint from marts.daily_failures), "
        "round(sum(failures))::bigint, round(sum(failures * (not is_in_period)::int))::bigint from "
        "intermediate.int_branch_failures"
    ).fetchall()
    if (unmodelled := logged - on_branches) > _UNMODELLED_SHARE_TO_NOTE * logged:
        message = (
            f"{unmodelled:,} of the {logged:,} cable and joint failures are on no branch that was there at "
            "the time. If they belong to today's branches, the fitted rates are too low. Link them by "
            "branch_id."
        )
        findings.add(
            "warning", "unmodelled_failures", message, table_name="failures", column_name="branch_id"
        )
    if unknown > _UNMODELLED_SHARE_TO_NOTE * logged:
        message = (
            f"{unknown:,} of the {logged:,} cable and joint failures were on cable that has since been "
            "replaced, and that the export no longer shows, so they are not used. If cable is replaced "
            "because it fails, the rates of the old cable that is left are too low. Export the retired "
            "cables too, with retired_on."
        )
        findings.add(
            "warning", "failures_of_lost_cable", message, table_name="cables", column_name="retired_on"
        )


def check_signs(terms: pl.DataFrame, insulation_scores: Mapping[str, float], findings: Findings) -> None:
    """Add a finding for each harmful covariate, such as age, whose fitted slope is negative throughout."""
    middle = (max(insulation_scores.values(), default=0) + min(insulation_scores.values(), default=0)) / 2
    weak = [
        re.sub(r"[\W_]+", "_", code.lower()) for code, score in insulation_scores.items() if score > middle
    ]
    harmful = {
        *_HARMFUL,
        *(f"insulation_{code}_{unit}" for code in (*weak, "paper") for unit in ("share", "km")),
    }
    message = (
        "By the fit, more of this lowers a branch's rate, which it cannot do. It likely stands in for "
        "something else, such as cables that were replaced because they failed. Check its data before you "
        "cite it."
    )
    slopes = terms.filter(pl.col("kind").is_in(["number", "bend"])).group_by("covariate", maintain_order=True)
    by_knot = pl.col("coefficient").sort_by(pl.col("kind") == "bend", "reference_value")
    for name, steepest in slopes.agg(by_knot.cum_sum().max()).rows():
        if name in harmful and steepest < 0:
            findings.add("warning", "implausible_term", message, table_name="branches", value=name)


def check_rate_sources(db: DuckDBPyConnection, rates: pl.DataFrame, findings: Findings) -> None:
    """Add a finding for each branch with no rate, and one for those that have only the default."""
    places = db.sql("select branch_id, file, part, line from derived.branches").pl()
    unrated = places.join(rates.filter(rate_source="none"), on="branch_id", how="semi")
    if (rates["rate_source"] == "none").all():
        message = (
            "No branch has a rate of its own, so no section has an index. The risk comes from the hazards "
            "in marts.hazard_evidence. To rate each cable, name the branch in the log, or give "
            "failure_rate_per_year."
        )
        findings.add("info", "no_branch_rates", message, table_name="branches")
        return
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
    """Add a finding if the cables list insulations, and `code`, a new cable's, is not among them."""
    if any(name.startswith("insulation_") for name in covariates.columns) and (
        f"insulation_{code}_km" not in covariates
    ):
        message = (
            "No cable has this insulation, so a new one is rated like the commonest. Set plan.new_insulation."
        )
        findings.add("warning", "unknown_insulation", message, file="gridkeep.toml", value=code)


def check_outlook(
    settings: Settings, has_heat_hazard: bool, covariates: pl.DataFrame, findings: Findings
) -> None:
    """Add a finding for each setting of the forecast that has nothing to act on."""
    if settings.heat_waves.days_by_year and not has_heat_hazard:
        message = (
            "Today's heat waves and their effect are unknown, so the forecast does not use this. Add "
            "weather, or set heat_waves.days_per_year and heat_waves.rate_multiplier."
        )
        findings.add(
            "warning", "unused_setting", message, file="gridkeep.toml", value="heat_waves.days_by_year"
        )
    if settings.failure_model.expected_life_years and not covariates["age_years"].count():
        message = "No branch has an age, so the forecast does not use this. Give installed_on."
        findings.add(
            "warning",
            "unused_setting",
            message,
            file="gridkeep.toml",
            value="failure_model.expected_life_years",
        )


def check_young_cable(young_failures: float, findings: Findings) -> None:
    """Add the finding that a new cable's rate is assumed."""
    message = (
        f"The log holds too little young cable of the kind in plan.new_insulation ({young_failures:.1f} "
        "failures' worth) to give a new cable's rate. It is taken as plan.new_rate_share of the old one's. "
        "Set that from your own experience."
    )
    findings.add("warning", "assumed_new_rate", message, file="gridkeep.toml", value="plan.new_rate_share")
