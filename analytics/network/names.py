"""From the user's ids to the numbers of a network's vertices, branches and ends, and back."""

from functools import cached_property

from analytics.network.graph import Network
from analytics.network.tree import SOURCE


class Names:
    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def node_ids(self) -> list[str]:
        """By vertex. The source, which stands for every primary, has no id."""
        return ["", *self.network.nodes["node_id"].to_list()]

    @cached_property
    def vertex_of(self) -> dict[str, int]:
        """By node_id. Every primary is the source."""
        own = {name: vertex for vertex, name in enumerate(self.node_ids) if vertex != SOURCE}
        return own | dict.fromkeys(self.network.primaries, SOURCE)

    @cached_property
    def branch_ids(self) -> list[str]:
        return self.network.branches["branch_id"].to_list()

    @cached_property
    def branch_of(self) -> dict[str, int]:
        """By branch_id."""
        return {name: number for number, name in enumerate(self.branch_ids)}

    @cached_property
    def end_nodes(self) -> list[str]:
        """By end: the node at which it stands."""
        sides = (self.network.branches[side].to_list() for side in ("from_node", "to_node"))
        return [node for pair in zip(*sides, strict=True) for node in pair]

    @cached_property
    def ends_at(self) -> dict[str, list[int]]:
        """By node_id: the ends that stand there."""
        found: dict[str, list[int]] = {}
        for end, node in enumerate(self.end_nodes):
            found.setdefault(node, []).append(end)
        return found

    def end_of(self, branch_id: str, node_id: str | None) -> int:
        """The end of a branch that is at this node."""
        first = 2 * self.branch_of[branch_id]
        return first + (self.end_nodes[first] != node_id)
