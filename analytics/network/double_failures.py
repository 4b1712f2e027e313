"""How often a second branch of a set fails before the first is repaired.

The Markov chain has a working state, one state for each branch under repair, and an absorbing double
failure. With branch rates r, their sum R and repair rate m, one over its mean time to absorption is

    sum(r (R - r) / (m + R - r)) / (1 + sum(r / (m + R - r)))

It assumes constant rates, independent branches and exponential repair times.
"""

import polars as pl

from analytics.common import HOURS_PER_YEAR


def double_failure_rates(
    branches: pl.DataFrame,
    *,
    by: str,
    repair_hours: float,
    share_of_year: float = 1.0,
    demand: str | None = None,
) -> pl.DataFrame:
    """Work out the double failures a year in each set of branches, such as a section or a cut group.

    `branches` has rate_per_year and the column `by`, which names the set. The result has `by` and
    rate_per_year, which is null for a set with an unknown rate. The rates apply for `share_of_year` only.

    `demand` may name a column of the customers or load beyond each branch, as in `Cuts.groups`. The result
    then also has cut_off_per_year, in which each pair counts with what lies between its two branches.
    """
    rate = pl.col("rate_per_year")
    others = rate.sum() - rate
    time_in_repair = rate / (HOURS_PER_YEAR / repair_hours + others)

    def per_year(second_failures: pl.Expr) -> pl.Expr:
        total = share_of_year * (time_in_repair * second_failures).sum() / (1 + time_in_repair.sum())
        return pl.when(second_failures.null_count() == 0).then(total)

    if demand is None:
        ordered = branches.sort(by, "rate_per_year")
        return ordered.group_by(by, maintain_order=True).agg(rate_per_year=per_year(others))

    # With demands c in rising order, running sums give every sum over j of r_j |c_i - c_j| at once.
    beyond = pl.col(demand)
    weighted = rate * beyond
    cut_off = beyond * (2 * rate.cum_sum() - rate.sum()) - (2 * weighted.cum_sum() - weighted.sum())
    return (
        branches.sort(by, demand, "rate_per_year")
        .group_by(by, maintain_order=True)
        .agg(rate_per_year=per_year(others), cut_off_per_year=per_year(cut_off.clip(0)))
    )
