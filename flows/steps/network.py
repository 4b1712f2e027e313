"""The analyses of the network's shape: feeders, sections and cuts."""

from analytics.network import Network, find_cuts, find_sections, trace_feeders
from analytics.network.equipment import Equipment, rated_equipment
from analytics.network.graph import MAY_SERVE
from flows.analysis import Analysis, Context, Need, Tables, has_rows
from warehouse.checks.feeders import check_islands, check_traced_feeders
from warehouse.topology.landed import IS_CONNECTED, landed_network

HAS_BRANCHES = Need(has_rows("derived.branches"), "There are no branches. Add a branches table.")
HAS_TOPOLOGY = Need(
    has_rows("derived.branches", IS_CONNECTED),
    "The branches have neither end nodes nor lines. Add from_node and to_node, or their geometry.",
)
_HAS_PRIMARY = Need(
    has_rows("derived.nodes", "kind = 'primary'"), "No node is a primary substation. Give one that kind."
)
_NEEDS = (HAS_BRANCHES, HAS_TOPOLOGY, _HAS_PRIMARY)
_LANDED_NETWORK = ("derived.nodes", "derived.branches", "derived.built_works", "raw.branches")
EQUIPMENT_READS = (
    "intermediate.int_nodes",
    "intermediate.int_branches",
    "intermediate.int_devices",
    "derived.branch_rates",
)


def stored_equipment(context: Context, *, with_rates: bool = True) -> Equipment:
    unrated = "select branch_id, null::double as failure_rate_per_year from intermediate.int_branches"
    return rated_equipment(
        context.query("from intermediate.int_nodes"),
        context.query("from intermediate.int_branches"),
        context.query("select branch_id, node_id, kind, remote from intermediate.int_devices"),
        context.query("from derived.branch_rates" if with_rates else unrated),
    )


def _feeders(context: Context) -> Tables:
    nodes, branches = landed_network(context.db)
    network = Network.from_frames(nodes, branches)
    protection = context.query(
        "select branch_id, node_id from derived.devices where kind in ('breaker', 'fuse') "
        "union all select branch_id, node_id from derived.built_works where kind in ('breaker', 'fuse')"
    )
    feeders = trace_feeders(network, protection)
    places = nodes.select("node_id", "longitude", "latitude")
    stations = network.nodes.with_columns(may_serve=MAY_SERVE).join(places, on="node_id")
    check_islands(context.db, stations, feeders.nodes, context.findings)
    check_traced_feeders(network.branches, feeders.branches, context.findings)
    return {"branch_feeders": feeders.branches, "node_feeders": feeders.nodes}


def _sections(context: Context) -> Tables:
    network = Network.from_frames(*landed_network(context.db))
    sections, cuts = find_sections(network), find_cuts(network)
    return {
        "sections": sections.sections,
        "section_branches": sections.branches,
        "single_cuts": cuts.singles,
        "cut_groups": cuts.groups,
    }


FEEDERS = Analysis(
    "feeders",
    "Tracing the feeders",
    _feeders,
    reads=(*_LANDED_NETWORK, "derived.devices", "raw.nodes", "raw.customers"),
    writes=("derived.branch_feeders", "derived.node_feeders"),
    needs=_NEEDS,
    is_light=True,
)
SECTIONS = Analysis(
    "sections",
    "Finding sections and cuts",
    _sections,
    reads=_LANDED_NETWORK,
    writes=("derived.sections", "derived.section_branches", "derived.single_cuts", "derived.cut_groups"),
    needs=_NEEDS,
    is_light=True,
)
