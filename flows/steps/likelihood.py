"""The expert likelihood score of each branch, from its joints."""

import polars as pl

from analytics.inspections.campaign import expert_likelihoods
from flows.analysis import Analysis, Context, Need, Tables, has_rows
from warehouse.checks.inspections import check_insulation_scores


def expert_bounds(context: Context) -> pl.DataFrame:
    return expert_likelihoods(
        context.query(
            "select distinct input_branch_id as branch_id, has_cables from "
            "intermediate.int_inspection_inputs order by 1"
        ),
        context.query("from marts.joint_classes"),
        context.query("select score from intermediate.int_insulation_classes").to_series().to_list(),
    )


def _likelihood(context: Context) -> Tables:
    check_insulation_scores(context.db, context.findings)
    return {"expert_likelihood": expert_bounds(context)}


EXPERT_LIKELIHOOD = Analysis(
    "expert_likelihood",
    "Scoring the joints",
    _likelihood,
    reads=(
        "intermediate.int_inspection_inputs",
        "intermediate.int_insulation_classes",
        "marts.joint_classes",
        "staging.stg_cables",
        "raw.cables",
    ),
    writes=("derived.expert_likelihood",),
    needs=(
        Need(
            has_rows("raw.cables semi join raw.branches using (branch_id)", "insulation is not null"),
            "No cable states its insulation. Add a cables table.",
        ),
    ),
    is_light=True,
)
