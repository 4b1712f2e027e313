"""From the monitoring options on offer to a problem, and from its answer to tables.

A branch's reliability with an option is the one that the user gives, else the modelled one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from analytics.common import Floats, NotEnoughDataError
from analytics.monitoring.branch import Degradation, Performance, caught_share, monitored_reliability
from analytics.monitoring.frontier import Frontier
from analytics.monitoring.paths import Graph
from analytics.monitoring.problem import Problem


@dataclass(frozen=True)
class Option:
    """A monitoring system that a branch may get."""

    name: str
    cost: float
    """The cost, in the units of the monitoring budgets."""
    price: float | None
    """The price in money, for a programme of works."""
    performance: Performance | None


@dataclass(frozen=True)
class Catalogue:
    """The options, and all that is known of what they do for a branch."""

    options: Sequence[Option]
    degradation: Degradation
    given: pl.DataFrame
    """The user's own values: branch_id, option, horizon_years and reliability."""
    repeated_failures: bool = True
    """Whether a branch that was saved can fail again, in the portfolios. In a work it always can."""

    def problem(
        self, graph: Graph, horizon_years: float, objective: Literal["supply", "global_efficiency"]
    ) -> Problem:
        """The choice among these options, for a graph whose branches have failure_rate_per_year."""
        if count := graph.branches["failure_rate_per_year"].null_count():
            raise NotEnoughDataError(
                f"{count:,} branches have no failure rate. Give it, or set "
                "failure_model.default_rate_per_km_year."
            )
        rates = graph.branches["failure_rate_per_year"].to_numpy()
        systems = [option.performance or Performance([0]) for option in self.options]
        modelled = monitored_reliability(
            rates, horizon_years, systems, self.degradation, repeated=self.repeated_failures
        )
        reliabilities = [np.exp(-rates * horizon_years)]
        for option, values in zip(self.options, modelled.T, strict=True):
            given = self.given.filter(horizon_years=horizon_years, option=option.name)
            listed = graph.branches.join(given, on="branch_id", how="left", maintain_order="left")
            if not option.performance and (missing := listed.filter(pl.col("reliability").is_null())).height:
                raise NotEnoughDataError(
                    f"Option {option.name} has no accuracy, and monitored_reliability has no row for it on "
                    f"branch {missing['branch_id'][0]} at {horizon_years:g} years. Give one or the other."
                )
            reliabilities.append(listed["reliability"].fill_null(pl.Series(values)).to_numpy())
        costs = np.array([0.0, *(option.cost for option in self.options)])
        return Problem(graph, np.column_stack(reliabilities), costs, objective)

    def chosen_branches(self, problem: Problem, frontier: Frontier) -> pl.DataFrame:
        """A row for each budget and monitored branch, with its option, cost and reliabilities."""
        names = pl.Series([None, *(option.name for option in self.options)])
        return pl.concat(
            problem.graph.branches.select(
                "branch_id",
                budget=pl.lit(budget),
                option=names.gather(portfolio),
                cost=problem.costs[portfolio],
                reliability_before=problem.reliabilities[:, 0],
                reliability_after=problem.branch_reliabilities(portfolio),
            ).drop_nulls("option")
            for budget, portfolio in zip(frontier.points["budget"], frontier.portfolios, strict=True)
        )

    def caught_shares(
        self, option: Option, branch_ids: Sequence[str], rates: Floats, life_years: float
    ) -> Floats:
        """The share of each branch's failures that an option catches; 0 where that is not known.

        It follows from the longest horizon that is given for the branch, else from the model over this life.
        """
        longest = self.given.filter(option=option.name).sort("horizon_years").unique("branch_id", keep="last")
        rows = pl.DataFrame({"branch_id": branch_ids}, {"branch_id": pl.String}).join(
            longest, on="branch_id", how="left", maintain_order="left"
        )
        reliability = rows["reliability"]
        if option.performance:
            modelled = monitored_reliability(
                rates, life_years, [option.performance], self.degradation, repeated=True
            )
            reliability = reliability.fill_null(pl.Series(modelled[:, 0]))
        horizons = rows["horizon_years"].fill_null(life_years).to_numpy()
        return caught_share(rates, horizons, reliability.fill_null(0).to_numpy())


def default_budgets(problem: Problem) -> list[float]:
    """Eleven budgets, from nothing to the cheapest option on half the branches."""
    step = problem.costs[1:].min() * max(len(problem.reliabilities) // 20, 1)
    return [float(step * number) for number in range(11)]
