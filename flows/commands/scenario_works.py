"""From a scenario file to works, each with its year. A name that is wrong is an error that says where."""

import math
from collections.abc import Collection, Iterator

from analytics.plan import Work
from analytics.plan.pricing import UnusableWorkError, WorkMaker
from analytics.plan.scenario import with_own_works
from analytics.plan.sites import Site
from analytics.plan.study import work_of
from flows.analysis import Context
from warehouse.errors import UserError, nearest
from warehouse.settings.scenario import Scenario


class ScenarioWorks:
    """Checks each name in a scenario against the published network, and has its work made."""

    def __init__(self, scenario: Scenario, file: str, context: Context, maker: WorkMaker) -> None:
        self.scenario, self.file, self.context = scenario, file, context
        self.maker, self.names = maker, maker.names

    def years(self) -> dict[Work, int]:
        """Each work's year, from 0. A work of the published programme keeps its year; others get 0."""
        published = dict(self._published())
        own = dict.fromkeys([*self._replacements(), *self._equipment()])
        return with_own_works(published, [*own, *self._ties()])

    def _known(self, key: str, name: str, known: Collection[str], what: str) -> str:
        if name not in known:
            hint = f"The nearest is {nearest(name, known)!r}." if known else "There is none."
            raise UserError(f"{self.file}: {key}: {name!r} is not {what}. {hint}")
        return name

    def _node(self, key: str, name: str) -> str:
        return self._known(key, name, self.names.vertex_of, "a node")

    def _branch(self, key: str, name: str) -> str:
        return self._known(key, name, self.names.branch_of, "a connected branch")

    def _published(self) -> Iterator[tuple[Work, int]]:
        names, programme, context = self.scenario.works, self.scenario.programme, self.context
        if not (names or programme):
            return
        if reason := context.skipped.get("works"):
            raise UserError(f"{self.file}: {'works' if names else 'programme'}: {reason}")
        rows = {row["work_id"]: row for row in context.query("from derived.work_candidates").to_dicts()}
        named = {self._known("works", name, rows, "a work on offer") for name in names}
        for name, row in rows.items():
            if name in named or (row["programme"] and programme in ("all", row["programme"])):
                yield work_of(row), (row["plan_year"] or 1) - 1

    def _replacements(self) -> list[Work]:
        parts = self.context.query(
            "select input_branch_id, list(branch_id order by branch_id) from marts.network_branches "
            "group by 1"
        )
        of_whole = dict(parts.filter(parts["input_branch_id"].is_in(self.scenario.replace)).rows())
        names = {part for name in self.scenario.replace for part in of_whole.get(name, [name])}
        return self.maker.replacements([self._branch("replace", name) for name in sorted(names)])

    def _ties(self) -> Iterator[Work]:
        for tie in self.scenario.ties:
            one, other = self._node("ties", tie.from_node), self._node("ties", tie.to_node)
            if one == other:
                raise UserError(f"{self.file}: ties: both ends are {other!r}. Name two nodes.")
            if math.isnan((work := self.maker.tie((one, other), tie.length_km)).cost):
                raise UserError(f"{self.file}: ties: {one} or {other} has no coordinates. Give length_km.")
            yield work

    def _equipment(self) -> Iterator[Work]:
        for node in self.scenario.remote_control:
            yield self.maker.at("remote_control", Site(node_id=self._node("remote_control", node)))
        for each in self.scenario.devices:
            first = 2 * self.names.branch_of[self._branch("devices", each.branch_id)]
            self._known(
                "devices",
                each.node_id,
                self.names.end_nodes[first : first + 2],
                f"an end of {each.branch_id}",
            )
            yield self.maker.any_device(
                each.kind,
                each.branch_id,
                each.node_id,
                remote=each.remote,
                is_station_remote=each.node_id in self.scenario.remote_control,
            )
        for system in self.scenario.monitoring:
            try:
                yield self.maker.monitoring(self._branch("monitoring", system.branch_id), system.option)
            except UnusableWorkError as error:
                raise UserError(f"{self.file}: monitoring: {error}") from None
