"""Our search against the genetic algorithm on IEEE 14, and against the rules of thumb on the city."""

import sys

import polars as pl

from analytics.monitoring import find_frontier
from analytics.monitoring.rules import RULES
from flows.steps.monitoring import monitoring_problem
from tests.benchmarks.measuring import Row, at_most, city, context_of, faster, timed, used_by


def rows():
    from tests.analytics.test_monitoring import IEEE, difference_from_the_paper, ieee

    known = pl.read_csv(IEEE / "best_known.csv")

    def sweep(method):
        frontiers = (
            find_frontier(ieee(years), known.filter(horizon_years=years)["budget"].to_list(), method=method)
            for years in (1, 10)
        )
        return pl.concat(each.points["efficiency"] for each in frontiers)

    (ours, best), (theirs, other) = timed(lambda: sweep("search"), 2), timed(lambda: sweep("genetic"))
    yield faster(
        f"IEEE 14, {len(best)} budgets and horizons, against the genetic algorithm", ours, theirs, 20
    )
    better, worse = (best > other + 1e-9).sum(), (best < other - 1e-9).sum()
    yield Row("Points at which ours is better; worse", f"{better}; {worse}", "none worse", not worse)
    difference = difference_from_the_paper()
    yield Row(
        "A monitored branch against the paper's tables", f"{difference:.3f}", "0.06", difference <= 0.06
    )

    for objective, limit in (("supply", 5), ("global_efficiency", 60)):
        usage = used_by(sys.executable, "-m", __name__, objective)
        seconds, margin = map(float, usage.output.split())
        yield at_most(f"Ten budgets for the city, `{objective}`", seconds, limit, "s")
        yield Row(
            "Its peak memory; its least margin over the best rule",
            f"{usage.megabytes:.0f} MB; {margin:+.1%}",
            "1 GB; no less",
            usage.megabytes <= 1000 and margin >= 0,
        )


if __name__ == "__main__":
    context = context_of(city())
    settings = context.settings.monitoring.model_copy(update={"objective": sys.argv[1]})
    elapsed, found = timed(lambda: find_frontier(monitoring_problem(context, settings, 10), settings.budgets))
    margins = found.points.filter(pl.col("budget") > 0).select(
        pl.col("efficiency") / pl.max_horizontal(RULES) - 1
    )
    print(elapsed, margins.min().item())
