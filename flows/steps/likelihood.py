"""The expert likelihood score of each branch, from its joints."""

import numpy as np
import polars as pl

from analytics.inspections import likelihood_bounds
from flows.analysis import Analysis, Context, Need, Tables, columns, has_rows

_UNSCORED = """
    select insulation, count(*), min(file), first(line order by file, line)
    from (select cable_id, insulation from staging.stg_cables where insulation is not null)
    anti join intermediate.int_insulation_classes using (insulation)
    join (select cable_id, file, line from raw.cables) using (cable_id)
    group by insulation
"""


def expert_bounds(context: Context) -> pl.DataFrame:
    """A branch that lists no cable is not taken as safe: it may be anything up to the worst."""
    branches = context.query(
        "select branch_id, has_cables from intermediate.int_inspection_inputs"
    ).with_row_index()
    scores = context.query("select distinct score from intermediate.int_insulation_classes order by 1 desc")[
        "score"
    ]
    counts = context.query("from marts.joint_classes").join(branches, on="branch_id")
    joints, doubtful = np.zeros((2, branches.height, len(scores)), dtype=np.int64)
    cells = counts["index"].to_numpy(), counts["joint_class"].to_numpy() - 1
    joints[cells], doubtful[cells] = counts["joints"], counts["doubtful_joints"]
    lower, upper = likelihood_bounds(scores.to_list(), joints, doubtful)
    upper = np.where(branches["has_cables"], upper, upper.max() or 1)
    return branches.select("branch_id", likelihood_lower=lower, likelihood_upper=upper)


def _likelihood(context: Context) -> Tables:
    for code, cables, file, line in context.query(_UNSCORED).iter_rows():
        context.findings.add(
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
    return {"expert_likelihood": expert_bounds(context)}


EXPERT_LIKELIHOOD = Analysis(
    "expert_likelihood",
    "Scoring the joints",
    _likelihood,
    needs=(
        Need(
            has_rows("raw.cables semi join derived.branches using (branch_id)", "insulation is not null"),
            "No cable states its insulation. Add a cables table.",
        ),
    ),
    writes={"expert_likelihood": columns(text="branch_id", number="likelihood_lower likelihood_upper")},
)
