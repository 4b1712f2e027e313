"""What an import takes from a model's electrical data, and how it checks itself against the source."""

import pytest
from pytest import approx

from flows.commands.model_check import our_load_flow
from tests.stepwise import CHOOSING, Stepwise
from tests.support import PUBLIC, copy_of, set_key
from tests.warehouse.test_importers import cim, imported, pandapower
from warehouse.importers.opendss import read_opendss
from warehouse.importers.reduction import reduce_model

pytestmark = pytest.mark.slow
SCRIPT = """
    new circuit.town basekv=12.47 bus1=bar pu=1.03 mvasc3=1e8 mvasc1=1e8
    new linecode.four nphases=4 units=km faultrate=0.5
    ~ rmatrix=[0.4 | 0.1 0.4 | 0.1 0.1 0.4 | 0.1 0.1 0.1 0.5] xmatrix=[0 | 0 0 | 0 0 0 | 0 0 0 0]
    new line.First bus1=bar bus2=a r1=0.1 x1=0.1 length=2 units=mi
    new line.Copy like=First bus1=a bus2=b
    new capacitor.Series bus1=b bus2=c kv=12.47 kvar=155500.9
    new line.Long bus1=c bus2=d length=3 units=km switch=yes
    new line.Four phases=4 bus1=d.1.2.3.4 bus2=e.1.2.3.4 linecode=four length=500 units=m
    new reactor.earth phases=1 bus1=e.4 r=0.001 x=0
    new transformer.R1 phases=1 buses=[e.1 f.1] kvs=[7.2 7.2] kvas=[500 500]
    new line.Spur phases=1 bus1=f.1 bus2=g.1 r1=0.5 x1=0 length=1 units=km
    new loadshape.meter npts=2 mult=(file=meter.csv) useactual=yes
    new load.Farm phases=1 bus1=g.1 kv=7.2 pf=0.95 yearly=meter
    new load.Solar bus1=b kv=12.47 kw=-40
    allocateloads
    set year=5
"""


def test_opendss(tmp_path):
    (tmp_path / "town.dss").write_text(SCRIPT)
    (tmp_path / "meter.csv").write_text("100\n300\n")
    said, balance, tables = imported("opendss", tmp_path / "town.dss", tmp_path / "new")
    branches = {row["branch_id"]: row for row in tables["branches"].to_dicts()}
    assert [branches[name]["length_km"] for name in ("First", "Copy", "Long")] == approx(
        [3.218688, 3.218688, 3]
    )
    assert branches["Series"]["reactance_ohm"] == approx(-1)
    assert (branches["Four"]["phases"], branches["Four"]["resistance_ohm"]) == (3, approx(0.15))
    assert branches["Four"]["failure_rate_per_year"] == approx(0.5 * 0.2 * 0.5)
    assert (branches["R1"]["phases"], branches["R1"]["capacity_kw"]) == (1, 475)
    assert not tables["branches"]["ampacity_a"].count() and "Long" in tables["devices"]["device_id"]
    nodes = {row["node_id"]: row for row in tables["nodes"].to_dicts()}
    assert (nodes["g"]["average_load_kw"], nodes["g"]["peak_load_kw"], nodes["bar"]["voltage_pu"]) == (
        200,
        300,
        1.03,
    )
    assert balance["Load"] == [160, 200, -40] and "Checked: the source's own load flow" in said
    assert "Not followed, though they change the network: allocateloads (1), set year (1)." in said


def test_stored_results_that_differ_from_ours_are_a_finding(tmp_path):
    def said(kiloamperes):
        (folder := tmp_path / str(kiloamperes)).mkdir()
        file = pandapower(
            folder,
            bus=("vn_kv", [10], [10]),
            ext_grid=("bus vm_pu", [0, 1]),
            line=("from_bus to_bus length_km r_ohm_per_km x_ohm_per_km type", [0, 1, 1, 1, 0, "ol"]),
            load=("bus p_mw", [1, 0.95]),
            res_line=("i_ka", [kiloamperes]),
            res_bus=("vm_pu", [1], [0.99]),
        )
        text, _, tables = imported("pandapower", file, folder / "new")
        assert tables["branches"]["overhead"].item()
        return text

    assert "Finding" not in (agreeing := said(0.0583)) and "Checked: our voltage" in agreeing
    assert "Finding: our current differs from the source's by over 10% on 1 of 1 lines" in said(0.1)


def test_cim_with_a_limit_in_mva_and_a_load_on_a_clamp(tmp_path):
    def terminal(owner, node, number=1):
        return (
            "Terminal",
            f"{owner}{number}",
            {"ConductingEquipment": f"#{owner}", "TopologicalNode": f"#{node}", "sequenceNumber": number},
        )

    document = cim(
        ("BaseVoltage", "mv", {"nominalVoltage": 20}),
        *(("TopologicalNode", name, {"BaseVoltage": "#mv"}) for name in "abc"),
        ("ExternalNetworkInjection", "grid", {}),
        ("ACLineSegment", "line", {"length": 2}),
        ("Clamp", "clamp", {"ACLineSegment": "#line", "lengthFromTerminal1": 1.5}),
        ("EnergyConsumer", "mill", {"p": 0.3}),
        *(
            terminal(*each)
            for each in (("grid", "a"), ("line", "a"), ("line", "b", 2), ("clamp", "c"), ("mill", "c"))
        ),
        ("OperationalLimitSet", "limits", {"Terminal": "#line1"}),
        ("ApparentPowerLimit", "most", {"OperationalLimitSet": "#limits", "value": 4}),
    )
    (tmp_path / "grid.xml").write_text(document)
    said, _, tables = imported("cim", tmp_path / "grid.xml", tmp_path / "new")
    assert tables["branches"]["from_node", "to_node", "capacity_kw"].rows() == [
        ("#b", "#c", None),
        ("#a", "#b", 3800),
    ]
    assert "the places of clamps" in said and "has no supply" not in said


def test_ieee_123_has_the_engines_currents_on_its_laterals_and_no_invented_overload(tmp_path):
    master = copy_of(PUBLIC / "data/models", tmp_path) / "opendss-ieee-123/IEEE123Switches.dss"
    reduced = reduce_model(read_opendss(master), use_names=True)
    laterals = our_load_flow(reduced).filter(phases=1, element="line")
    assert laterals.height > 50
    for name, current_a in laterals.select("branch_id", "current_a").rows():
        assert current_a == approx(reduced.solved_a[name], rel=0.1, abs=0.1), name
    imported("opendss", master, folder := tmp_path / "new")
    set_key(folder, "failure_model.default_rate_per_km_year", 0.1)
    project = Stepwise(folder, without=CHOOSING)
    assert project.sql("from marts.branch_loading").height > 100
    assert "overload_in_normal_state" not in project.findings()["check_name"]
