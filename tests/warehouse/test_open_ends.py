"""Open points that lead nowhere.

P ---- a ---- b [S] x        The switch S is open, and is drawn at b.
Q ---- c ---- d              d is the end of another feeder, so many metres from b.
"""

import pytest

from tests.support import found, read

SETTINGS = """
    [[inputs.nodes]]
    crs = "local"
"""


def network(folder, metres, settings="", helper="Q", customers=0):
    nodes = "node_id,kind,x,y,customers\nP,primary,0,0,0\nQ,primary,0,200,0\na,secondary,100,0,5\n"
    nodes += (
        f"b,secondary,200,0,5\nx,junction,200,0,{customers}\nc,secondary,100,200,5\nd,junction,200,{metres},0"
    )
    branches = "branch_id,from_node,to_node,normally_open\n1,P,a,false\n2,a,b,false\nS,b,x,true\n"
    branches += f"3,{helper},c,false\n4,c,d,false"
    devices = "device_id,branch_id,node_id,kind\nD,S,x,disconnector"
    return read(folder, settings + SETTINGS, nodes=nodes, branches=branches, devices=devices)


@pytest.mark.parametrize("helper", ["Q", "a"], ids=["another feeder", "a loose end of its own"])
def test_it_is_linked_to_a_line_that_ends_on_its_spot_with_its_device(tmp_path, helper):
    source = network(tmp_path, 0.01, helper=helper)
    assert source.topology.branches.filter(branch_id="S")["from_node", "to_node"].row(0) == ("b", "d")
    assert source.topology.devices["node_id"].to_list() == ["d"]
    assert len(found(source, "open_point_linked")) == 1


@pytest.mark.parametrize(
    "case",
    [
        {"metres": 2},
        {"metres": 0, "customers": 1},
        {"metres": 0, "settings": "network.link_open_ends = false"},
    ],
)
def test_any_other_is_left(tmp_path, case):
    source = network(tmp_path, **case)
    assert source.topology.branches.filter(branch_id="S")["to_node"].item() == "x"
    assert not len(found(source, "open_point_linked"))


def test_a_node_with_one_line_lies_at_the_end_that_the_other_node_does_not(tmp_path):
    branches = """
        branch_id,from_node,to_node,geometry
        1,a,b,"LINESTRING (9 45, 9.001 45)"
        2,b,c,"LINESTRING (9.001 45, 9.002 45)"
        3,b,leaf,"LINESTRING (9.001 45.001, 9.001 45)"
    """
    nodes = read(tmp_path, branches=branches).topology.nodes
    assert nodes.filter(node_id="leaf")["latitude"].item() == 45.001
