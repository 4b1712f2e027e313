"""Our search against the genetic algorithm on IEEE 14, and its speed on the city."""

import sys

import polars as pl

from analytics.monitoring import find_frontier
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
        f"Placing monitors on the IEEE 14-bus network, {len(best)} cases, against the genetic algorithm",
        ours,
        theirs,
        20,
    )
    better, worse = (best > other + 1e-9).sum(), (best < other - 1e-9).sum()
    yield Row(
        "Cases in which ours is worse than the genetic algorithm",
        f"{worse} (better in {better})",
        "none",
        not worse,
    )
    difference = difference_from_the_paper()
    yield Row(
        "Largest difference of a monitored branch's reliability from the study's tables",
        f"{difference:.3f}",
        "0.06",
        difference <= 0.06,
    )

    for objective, limit in (("supply", 5), ("global_efficiency", 60)):
        usage = used_by(sys.executable, "-m", __name__, objective)
        measure = f"Ten budgets for the city, objective `{objective}`"
        yield at_most(f"{measure}: time", float(usage.output), limit, "s")
        yield at_most(f"{measure}: peak memory", usage.megabytes, 1000, "MB", ".0f")


if __name__ == "__main__":
    context = context_of(city())
    settings = context.settings.monitoring.model_copy(update={"objective": sys.argv[1]})
    print(timed(lambda: find_frontier(monitoring_problem(context, settings, 10), settings.budgets))[0])
