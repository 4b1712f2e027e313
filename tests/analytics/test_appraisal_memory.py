"""What a valuation remembers must change no result."""

from dataclasses import replace

import polars as pl
import pytest

from analytics.reliability.capacity import Capacity
from analytics.risk import OutageCosts, RiskModel, Work
from analytics.risk.appraisal import Appraisal
from analytics.risk.horizon import Horizon


def test_a_tie_that_carries_what_one_breaker_cuts_off_is_not_taken_to_carry_anothers():
    """P - A - B - C - D, with a remote switch after C, and a remote tie from Q to C that carries one."""
    nodes = pl.DataFrame(
        {"node_id": list("PQABCD"), "kind": 2 * ["primary"] + 4 * ["secondary"]}
    ).with_columns(customers=100, average_load_kw=100.0, failure_rate_per_year=0.0, repair_hours=None)
    branches = pl.DataFrame(
        {"branch_id": list("abcdt"), "from_node": list("PABCQ"), "to_node": list("ABCDC")}
    ).with_columns(
        normally_open=pl.col("branch_id") == "t",
        capacity_kw=pl.when(branch_id="t").then(150.0),
        failure_rate_per_year=0.1,
        new_rate_per_year=0.1,
        length_km=1.0,
        repair_hours=5.0,
    )
    devices = pl.DataFrame({"branch_id": list("dt"), "node_id": "C", "kind": "disconnector", "remote": True})
    model = RiskModel.from_frames(nodes, branches, devices, OutageCosts(30, 16))
    model = replace(model, capacity=Capacity.from_frames(model.system, nodes, branches))
    works = [Work(name, branch_ids=(name,), equipment="breaker", node_id=at) for name, at in ("cB", "bA")]
    horizon = Horizon(1, 10, 4, 20, 0)
    expected = [horizon.benefit(model, {work: 0}) for work in works]
    assert Appraisal(model, works, horizon).benefit_alone == pytest.approx(expected)
