import polars as pl

from analytics.network import trace_feeders
from tests.analytics.networks import drawn


def column(frame, name):
    return dict(frame.select(frame.columns[0], name).rows())


def test_an_open_branch_belongs_to_the_feeder_of_its_from_node():
    """P - a - b / c - P."""
    branches = trace_feeders(drawn("P-a a-b b/c P-c")).branches
    assert column(branches, "feeder_id") == {"P-a": "P-a", "a-b": "P-a", "b/c": "P-a", "P-c": "P-c"}
    assert column(branches, "customers_affected") == {"P-a": 2, "a-b": 2, "b/c": 2, "P-c": 1}


def test_a_fuse_shields_what_is_before_it():
    """P - a -[fuse] b - c, and a - d [fuse]- e, where the second fuse is at the far end of a-d."""
    network = drawn("P-a a-b b-c a-d d-e", {"a": 1000, "b": 100, "c": 10})
    fuses = pl.DataFrame({"branch_id": ["a-b", "a-d"], "node_id": ["a", "d"]})
    affected = column(trace_feeders(network, fuses).branches, "customers_affected")
    assert affected == {"P-a": 1112, "a-b": 110, "b-c": 110, "a-d": 1112, "d-e": 2}


def test_a_closed_loop_joins_its_feeders():
    branches = trace_feeders(drawn("P1-a a-b b-P2")).branches
    assert branches["feeder_id"].n_unique() == 1
    assert branches["closes_loop"].sum() == 1
    assert set(branches["customers_affected"]) == {2}


def test_an_island_is_one_whichever_of_its_switches_are_open():
    """P - a / b, and x / y apart from it."""
    feeders = trace_feeders(drawn("P-a a/b x/y"))
    island = column(feeders.nodes, "island")
    assert island["a"] is None
    assert island["x"] == island["y"] != island["b"]
    assert column(feeders.nodes, "can_be_supplied") == {"a": True, "b": True, "x": False, "y": False}
    assert column(feeders.branches, "customers_affected")["x/y"] is None
