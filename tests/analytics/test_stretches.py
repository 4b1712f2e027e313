"""Runs of spans are replaced as one job."""

from dataclasses import replace

import polars as pl
import pytest

from analytics.plan import Case, Grid
from analytics.plan.candidates import generate_works
from analytics.plan.eligibility import Eligibility
from analytics.risk import OutageCosts, RiskModel
from tests.analytics.test_programme import INVESTMENT, PLAN


def replacements(spans, switches=(), cost_factor=1, general=0, heat_wave_days=0, **plan):
    """Each generated one with its cost. A span of 100 m is named by its ends; S and T are stations."""
    names = sorted({*"".join(spans)})
    kinds = [{"P": "primary", "S": "secondary", "T": "secondary"}.get(name, "junction") for name in names]
    nodes = pl.DataFrame({"node_id": names, "kind": kinds}).with_columns(
        average_load_kw=100 * (pl.col("kind") == "secondary"),
        failure_rate_per_year=0.0,
        **dict.fromkeys(["repair_hours", "x", "y", "z"]),
    )
    branches = pl.DataFrame(
        [(span, *span) for span in spans], ["branch_id", "from_node", "to_node"], orient="row"
    )
    branches = branches.with_columns(
        normally_open=False,
        length_km=0.1,
        cost_factor=cost_factor,
        **dict.fromkeys(["failure_rate_per_year", "expected", "repair_hours"], 1.0),
        **dict.fromkeys(["new_rate_per_year", "new_expected"], 0.1),
    )
    schema = {"branch_id": pl.String, "node_id": pl.String}
    devices = pl.DataFrame(list(switches), schema, orient="row")
    devices = devices.with_columns(kind=pl.lit("disconnector"), remote=False)
    model = RiskModel.from_frames(nodes, branches, devices, OutageCosts(30, 16))
    eligibility = Eligibility(Grid(nodes, branches, 288, 50), Case("expected", heat_wave_days))
    investment = replace(INVESTMENT, measures=["replace"], budget_per_year=general)
    works = generate_works(model, [eligibility], replace(PLAN, **plan), investment)
    return {" ".join(sorted(work.branch_ids)): work.cost for work in works}


def test_spans_are_one_job_whichever_way_they_are_drawn():
    assert replacements(["Pa", "ba", "bS"]) == {"Pa bS ba": 55_000}


@pytest.mark.parametrize(
    ("spans", "switches", "jobs"),
    [
        (["Pa", "aS", "Sb", "bT"], [], {"Pa aS", "Sb bT"}),
        (["Pa", "ab", "bS"], [("bS", "b")], {"Pa ab", "bS"}),
        (["Pa", "ab", "bS", "bT"], [], {"Pa ab", "bS", "bT"}),
    ],
    ids=["station", "switch", "tee"],
)
def test_what_ends_a_stretch(spans, switches, jobs):
    assert replacements(spans, switches).keys() == jobs


def test_the_pieces_fit_at_their_own_cost_factor_and_each_programme_gets_pieces_it_can_pay_for():
    line = ["Pa", "ab", "bc", "cS"]
    assert replacements(line, cost_factor=2, budget_per_year=82_000) == {"Pa ab": 80_000, "bc cS": 80_000}
    ring, budgets = [*line, "SP"], {"general": 1e6, "budget_per_year": 41_000}
    assert replacements(ring, **budgets).keys() == {"Pa ab bc cS", "SP"}
    assert replacements(ring, heat_wave_days=30, **budgets).keys() == {"Pa ab bc cS", "Pa ab", "bc cS", "SP"}


def test_a_stretch_is_divided_to_fit_a_years_money_and_around_a_span_that_the_user_names():
    line = ["Pa", "ab", "bc", "cS"]
    assert replacements(line, budget_per_year=41_000) == {"Pa ab": 40_000, "bc cS": 40_000}
    assert replacements(line, never_do=["R-ab"]).keys() == {"Pa", "ab", "bc cS"}
