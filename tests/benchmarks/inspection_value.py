"""The true risk that the first year's inspections meet, beside that of as many branches by a plain rule."""

import polars as pl

from flows.steps.risk import stored_study
from tests.benchmarks.measuring import SEEDS, city, context_of, in_each, no_less
from tests.benchmarks.truth import true_model, true_rates

RULES = {
    "past failures × customers": pl.col("recorded_failures") * pl.col("customers_affected"),
    "age × length × customers": pl.col("age_years") * pl.col("length_km") * pl.col("customers_affected"),
}
_FIRST_YEAR = (
    "select branch_id from marts.inspection_schedule, meta.run where month <= as_of + interval 1 year"
)
_ALLOWED = "select branch_id from marts.inspection_branches where left_out_because is null"


def _met(folder):
    """The mean true risk of a branch under each choice. A rule leaves out the branches that ours must."""
    context = context_of(folder)
    today = true_model(stored_study(context).model, folder).today
    risks = today.branches.select("branch_id", risk=pl.col("cost_per_failure") * today.branch_rates)
    branches = true_rates(folder).join(risks, on="branch_id")
    chosen, allowed = (branches.join(context.query(each), on="branch_id") for each in (_FIRST_YEAR, _ALLOWED))
    return {
        name: allowed.top_k(chosen.height, by=[key, "length_km"])["risk"].mean()
        for name, key in (RULES | {"best": "risk"}).items()
    } | {
        "ours": chosen["risk"].mean(),
        "random": branches["risk"].mean(),
        "failures_over_random": chosen["true_rate"].mean() / branches["true_rate"].mean(),
    }


def rows():
    met = pl.DataFrame([_met(city(seed)) for seed in SEEDS])
    for name, ratios in (
        ("risk in money", met["ours"] / met["random"]),
        ("failures", met["failures_over_random"]),
    ):
        measure = f"True {name} of the branches inspected in the first year, over a random choice"
        yield in_each(measure, ratios, ".1f", "4 times", lambda ratio: ratio >= 4)
    for name in RULES:
        yield no_less(f"Their true risk, over as many branches ranked by {name}", met["ours"], met[name])
    yield in_each(
        "Their true risk, as a share of the most that as many could have", met["ours"] / met["best"], ".0%"
    )
