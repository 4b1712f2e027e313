"""The table of the kinds of work. The settings, the search, the filings and the reports all follow from it.

docs/architecture.md shows how to add one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from analytics.works import change
from analytics.works.change import Change
from analytics.works.work import Work

Place = Literal["branches", "branch", "end", "node", "two_nodes"]
"""What a work names: any number of branches, one branch, a branch and a node at its end, and so on."""


class Price(NamedTuple):
    """A price's key in the settings. One with a default is added to [investment]; others are in [plan]."""

    key: str
    default: float | None = None
    description: str = ""


@dataclass(frozen=True)
class Kind:
    name: str
    label: str
    """The name that users see, in English. Translate it in reports/translations, or it stays English."""
    does: str
    """What a work does, for `gridkeep explain`. It may use {branches}, and any column of `marts.works`."""
    prefix: str
    """The prefix of its works' ids."""
    place: Place
    change: Callable[[Work], Change]
    offered_at: str | None = None
    """The method of `plan.sites.Sites` that says where to try it. With none, only `whatif` knows it."""
    cost: Price | None = None
    """The fixed cost of each work, or of each stretch among its branches."""
    cost_per_km: Price | None = None
    is_equipment: bool = True
    """Whether it has a running cost, and a device's life."""
    is_remote: bool = False
    """Whether the control room can work it or read it, with no remote control of its station."""
    follows_others: bool = False
    """Whether its sites depend on the other kinds' works, so that it is offered after them."""


def _device(work: Work) -> Change:
    return Change(devices=(change.Device(work.kind, work.branch_ids[0], work.node_id, work.is_remote),))


_TABLE = [
    Kind(
        "replace",
        "Replacement",
        "replaces {branches}",
        prefix="R",
        place="branches",
        change=lambda work: Change(renewed=work.branch_ids),
        offered_at="worn_stretches",
        cost=Price("replacement_fixed_cost"),
        cost_per_km=Price("cable_cost_per_km"),
        is_equipment=False,
    ),
    Kind(
        "new_tie",
        "New tie",
        "ties {from_node} to {to_node}",
        prefix="T",
        place="two_nodes",
        change=lambda work: Change(
            ties=(change.Tie(work.work_id, work.ends[0], work.ends[1], work.length_km or 0),)
        ),
        offered_at="near_nodes",
        cost=Price("tie_fixed_cost"),
        cost_per_km=Price("cable_cost_per_km"),
        is_equipment=False,
    ),
    Kind(
        "remote_control",
        "Remote control",
        "puts {node_id} under remote control",
        prefix="RC",
        place="node",
        change=lambda work: Change(remote_stations=(work.node_id or "",)),
        offered_at="manual_stations",
        cost=Price("remote_control_cost", 12_000, "For all the switches of one station."),
        follows_others=True,
    ),
    Kind(
        "breaker",
        "Breaker",
        "adds a breaker on {branches} at {node_id}",
        prefix="BR",
        place="end",
        change=_device,
        offered_at="unprotected_ends",
        cost=Price("breaker_cost", 25_000, "For a breaker at one branch end."),
    ),
    Kind(
        "sensor",
        "Fault sensor",
        "adds a sensor on {branches} at {node_id}",
        prefix="SE",
        place="end",
        change=_device,
        offered_at="unseen_ends",
        cost=Price("sensor_cost", 1_500, "For a fault sensor that the control room reads."),
        is_remote=True,
    ),
    Kind(
        "monitoring",
        "Monitoring",
        "monitors {branches} with {option}",
        prefix="M",
        place="branch",
        change=lambda work: Change(caught=tuple((name, work.caught_share) for name in work.branch_ids)),
        offered_at="from_the_catalogue",
    ),
    Kind(
        "fuse",
        "Fuse",
        "adds a fuse on {branches} at {node_id}",
        prefix="F",
        place="end",
        change=_device,
        offered_at="unfused_spurs",
        cost=Price("fuse_cost", 3_000, "For a set of fuses at the start of a spur."),
    ),
    Kind(
        "disconnector",
        "Disconnector",
        "adds a disconnector on {branches} at {node_id}",
        prefix="D",
        place="end",
        change=_device,
        offered_at="unswitched_ends",
        cost=Price("disconnector_cost", 8_000, "For a disconnector that is worked by hand."),
    ),
    Kind(
        "underground",
        "Undergrounding",
        "buries {branches}",
        prefix="U",
        place="branches",
        change=lambda work: Change(buried=work.branch_ids),
        offered_at="overhead_paths",
        cost_per_km=Price("underground_cost_per_km", 150_000, "To replace an overhead line with cable."),
        is_equipment=False,
    ),
    Kind(
        "covered_conductor",
        "Covered conductor",
        "puts covered conductor on {branches}",
        prefix="CC",
        place="branches",
        change=lambda work: Change(covered=work.branch_ids),
        offered_at="bare_runs",
        cost_per_km=Price("covered_cost_per_km", 45_000, "To restring a line with covered conductor."),
        is_equipment=False,
    ),
    Kind(
        "flood_proof",
        "Flood-proofing",
        "makes {node_id} flood-proof",
        prefix="FP",
        place="node",
        change=lambda work: Change(flood_proofed=(work.node_id or "",)),
        offered_at="flooded_stations",
        cost=Price("flood_proof_cost", 30_000, "To raise or wall in one station's equipment."),
        is_equipment=False,
    ),
]
KINDS = {kind.name: kind for kind in _TABLE}
MEASURES = tuple(kind.name for kind in _TABLE if kind.offered_at)
"""The kinds that a programme can buy, and a user can quote."""
CABLE_KM = "cable_km"
"""The one key of `investment.limits` that is no kind."""


def kind_of(work: Work) -> Kind:
    if (kind := KINDS.get(work.kind)) is None:
        raise ValueError(
            f"Work {work.work_id!r} is of the unknown kind {work.kind!r}. Name one of: {', '.join(KINDS)}."
        )
    return kind


def placed_at(*places: Place) -> list[str]:
    """The names of the kinds that have one of these places."""
    return [kind.name for kind in _TABLE if kind.place in places]


def change_of(work: Work) -> Change:
    return kind_of(work).change(work)
