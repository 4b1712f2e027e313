"""Whether the intervals, the terms, a new cable's rate and the spread between years hold, over ten cities."""

import numpy as np
import polars as pl

from tests.benchmarks.measuring import Row, city, in_each
from tests.benchmarks.truth import heat_factor, true_rates
from tests.flows.test_maintenance import effects_inside_their_intervals
from tests.support import sql, truth_of

SEEDS = range(10)
_YEARS = """
    select
        index_name,
        if(index_name = 'saifi', saifi_of_modelled_faults, saidi_minutes_of_modelled_faults)
            between p10 and p90
    from marts.observed_indices, marts.reliability_spread
    where scope = 'system'
"""


def _between(measure, share, least, most):
    return Row(measure, f"{share:.1%}", f"{least:.0%} to {most:.0%}", least <= share <= most)


def _coefficients(folder):
    """Whether each true coefficient is in its interval, or None if it was left out; and the false terms."""
    terms = sql(folder, "select term, ln(ratio_lower), ln(ratio_upper) from marts.failure_model_terms")
    intervals, true = terms.rows_by_key("term", unique=True), truth_of(folder)["coefficients"]
    held = [
        intervals[name][0] < true[name] < intervals[name][1] if name in intervals else None for name in true
    ]
    telling = {name for name in intervals if name.startswith("inspection_result")}  # of the hidden factor
    return held, len(intervals.keys() - true.keys() - {"intercept"} - telling)


def _new_rate_ratios(folder):
    """Ours over the true rate of a new cable: over all branches, and over those that the plan replaces."""
    rates = sql(
        folder,
        "select branch_id, failure_rate_per_year as ours, branch_id in (select branch_id from "
        "marts.work_branches join marts.works using (work_id) where kind = 'replace') as is_replaced from "
        "derived.new_branch_rates",
    ).with_columns(true=pl.col("branch_id").replace_strict(truth_of(folder)["new_normal_rate_per_year"]))
    return [
        each["ours"].sum() / each["true"].sum() / heat_factor(folder)
        for each in (rates, rates.filter("is_replaced"))
    ]


def _true_failures_in(folder, years):
    growth = np.exp(truth_of(folder)["coefficients"]["age_years"] * years)
    return true_rates(folder)["true_rate"].sum() * growth


def rows():
    cities = list(map(city, SEEDS))
    rates = pl.concat(map(true_rates, cities))
    inside = rates["true_rate"].is_between(rates["rate_lower_per_year"], rates["rate_upper_per_year"]).mean()
    yield _between(
        f"True branch rates inside their 95% intervals, {len(cities)} cities together", inside, 0.92, 0.98
    )

    held, false_terms = zip(*map(_coefficients, cities), strict=True)
    held = pl.Series([each for own in held for each in own])
    yield _between(
        f"True coefficients inside theirs, of the {held.count()} that were kept", held.mean(), 0.92, 0.98
    )
    yield Row("True terms left out, a city", f"{held.null_count() / len(cities):.1f}")
    yield Row("False terms, a city", f"{np.mean(false_terms):.1f}", "1", np.mean(false_terms) <= 1)

    inside = pl.concat(map(effects_inside_their_intervals, cities)).mean()
    yield _between("True effects of spend above zero inside theirs", inside, 0.92, 0.98)

    near = ".2f", "0.75 to 1.25", lambda ratio: abs(ratio - 1) <= 0.25
    for name, ratios in zip(
        ("all branches", "those replaced"), np.transpose(list(map(_new_rate_ratios, cities))), strict=True
    ):
        yield in_each(f"A new cable's rate over the true one, on {name}", ratios, *near)

    years = pl.concat(sql(folder, _YEARS) for folder in cities)
    for name, index in (("SAIFI", "saifi"), ("SAIDI", "saidi_minutes")):
        own = years.filter(index_name=index).to_series(1)
        yield _between(
            f"Of {len(own)} observed years, those with {name} between P10 and P90", own.mean(), 0.7, 0.9
        )

    for ahead in (0, 24):
        found = [
            sql(folder, "from marts.risk_forecast where programme = 'none' order by year").row(
                ahead, named=True
            )
            for folder in cities
        ]
        ratios = [
            row["failures_at_todays_heat"] / _true_failures_in(folder, ahead)
            for row, folder in zip(found, cities, strict=True)
        ]
        yield in_each(
            f"Forecast failures of year {ahead + 1} over the true ones, at today's heat", ratios, ".2f"
        )
        held = sum(
            row["failures_lower"] < row["failures"] / ratio < row["failures_upper"]
            for row, ratio in zip(found, ratios, strict=True)
        )
        yield Row("Cities whose interval holds the true figure", f"{held} of {len(cities)}", "8", held >= 8)
