"""Members of `RiskModel` that programs may rely on, and that the engine itself does not use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from analytics.network.system import System
from analytics.outages.tied_rings import TiedRings
from analytics.works.work import Work

if TYPE_CHECKING:
    from analytics.risk.model import RiskModel


class ReleasedModel:
    @property
    def _model(self) -> "RiskModel":
        return cast("RiskModel", self)

    @property
    def vertex_of(self) -> dict[str, int]:
        """By node_id: its vertex. Every primary is the source."""
        return self._model.system.names.vertex_of

    @property
    def branch_of(self) -> dict[str, int]:
        """By branch_id: its number."""
        return self._model.system.names.branch_of

    @property
    def end_nodes(self) -> list[str]:
        """By end: the node at which it stands."""
        return self._model.system.names.end_nodes

    def end_of(self, device: Work) -> int:
        """The branch end at which a new breaker or sensor would stand."""
        return self._model.system.names.end_of(device.branch_ids[0], device.node_id)

    def with_ties(self, ties: Sequence[Work]) -> System:
        """The system with these new ties added after its own branches."""
        nodes = [node for tie in ties for node in tie.ends]
        start, end = np.array([self.vertex_of[node] for node in nodes], int).reshape(-1, 2).T
        rates = self._model.tie_rate_per_km * np.array([tie.length_km or 0 for tie in ties])
        return self._model.system.with_ties(start, end, rates, [tie.work_id for tie in ties], nodes)

    def ends_at_nodes(self, ties: Sequence[Work]) -> dict[str, list[int]]:
        """By node: the ends that stand there once these ties are laid."""
        return self.with_ties(ties).names.ends_at

    @property
    def uncarried(self) -> TiedRings | None:
        """Under capacity limits: today's rings, with the load that each pair of branches cuts off."""
        model, system = self._model, self._model.system
        if not model.capacity:
            return None
        return TiedRings(system.network, system, model.capacity.circuit_of(system))
