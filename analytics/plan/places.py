"""The feeder and the area of each work, and the `Limits` that the settings put on the works."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import polars as pl

from analytics.plan.commitments import Commitments
from analytics.plan.grid import Assumptions, Grid, Investment
from analytics.plan.limits import AreaShare, CrewLimit, Limits
from analytics.works.kinds import CABLE_KM, change_of
from analytics.works.work import Work


class Places:
    """A work lies on its first branch, or else at its node: for a tie, the open end."""

    def __init__(self, grid: Grid) -> None:
        lacking = pl.DataFrame(schema={"feeder_id": pl.String, "area": pl.String})
        self._nodes, self._branches = (
            pl.concat([each, lacking], how="diagonal") for each in (grid.nodes, grid.branches)
        )

    @cached_property
    def _of_nodes(self) -> dict[str, tuple[str | None, str | None]]:
        """By node: its feeder and area. A node with no area takes that of a branch which ends at it."""
        ends = self._branches.drop_nulls("area").unpivot(["to_node", "from_node"], index="area")
        beside = ends.unique("value", keep="first", maintain_order=True).select(
            node_id="value", beside="area"
        )
        rows = self._nodes.join(beside, "node_id", "left")
        rows = rows.select("node_id", "feeder_id", pl.coalesce("area", "beside"))
        return {name: (feeder, area) for name, feeder, area in rows.rows()}

    @cached_property
    def _of_branches(self) -> dict[str, tuple[str | None, str | None]]:
        """By branch: its feeder and area. A branch with no area takes that of a node at its end."""
        stated = dict(self._nodes.select("node_id", "area").rows())
        rows = self._branches.select("branch_id", "feeder_id", "area", "to_node", "from_node").rows()
        return {
            name: (feeder, area or stated.get(end) or stated.get(start))
            for name, feeder, area, end, start in rows
        }

    @property
    def areas(self) -> set[str]:
        return {*self._nodes["area"].drop_nulls(), *self._branches["area"].drop_nulls()}

    def of(self, work: Work) -> tuple[str, str | None]:
        """A work's feeder and area. A place on no feeder, such as a primary, counts as its own feeder."""
        name = work.branch_ids[0] if work.branch_ids else work.node_id or work.ends[-1]
        feeder, area = (self._of_branches if work.branch_ids else self._of_nodes).get(name, (None, None))
        return feeder or name, area


def cable_km(work: Work) -> float:
    """The km of cable that a work lays. Covered conductor does not count."""
    change = change_of(work)
    return (work.length_km or 0) if change.renewed or change.ties or change.buried else 0


def limits_of(
    works: Sequence[Work], places: Places, plan: Assumptions, investment: Investment, commitments: Commitments
) -> Limits:
    crews = {
        f"investment.limits.{key}": CrewLimit(
            np.array(
                [cable_km(work) if key == CABLE_KM else work.kind == key for work in works], dtype=float
            ),
            np.broadcast_to(most, plan.years).astype(float),
        )
        for key, most in sorted(investment.limits.items())
    }
    own = list(map(places.of, works)) if investment.least_share_by_area or investment.project_cost else []
    shares = {
        f"investment.least_share_by_area.{name}": AreaShare(
            np.array([area == name for _, area in own], dtype=bool), percent / 100
        )
        for name, percent in sorted(investment.least_share_by_area.items())
        if percent
    }
    years, windows = np.arange(1, plan.years + 1), None
    for number, work in enumerate(works):
        if work.earliest_year is not None or work.latest_year is not None:
            windows = np.ones((len(works), plan.years), dtype=bool) if windows is None else windows
            last = plan.years if work.latest_year is None else work.latest_year
            windows[number] = (years >= (work.earliest_year or 0)) & (years <= last)
    paid = {each.work.work_id: each.sunk_cost for each in commitments.filed if each.sunk_cost}
    sunk_costs = np.array([paid.get(work.work_id, 0) for work in works], dtype=float) if paid else None
    feeders = (
        np.unique([name for name, _ in own], return_inverse=True)[1] if investment.project_cost else None
    )
    return Limits(crews, shares, windows, plan.span_two_years, investment.project_cost, feeders, sunk_costs)
