"""`explain` and `whatif`, on the small demo."""

import json
import math
import re
import shutil

import polars as pl
import pytest

from tests.stepwise import CHOOSING, SIDE_STUDIES, Stepwise
from tests.support import gridkeep, sql


def explained(folder, name):
    return " ".join(gridkeep("explain", folder, name).stdout.split())


def whatif(folder, scenario, tmp_path, status=0):
    (tmp_path / "scenario.toml").write_text(scenario)
    result = gridkeep("whatif", folder, tmp_path / "scenario.toml", "--format", "json", status=status)
    return result.stderr if status else json.loads(result.stdout)


def test_the_printed_factors_multiply_to_the_published_rate(demo, first_run):
    for folder in (demo, first_run):  # fitted rates, and default ones
        rates = sql(folder, "select branch_id, failure_rate_per_year from marts.branch_risk")
        for name, rate in rates.sample(min(8, rates.height), seed=0).rows():
            factors = re.findall(r"^  [ ×] (\d\S*)", gridkeep("explain", folder, name).stdout, re.MULTILINE)
            assert len(factors) >= 2
            assert math.prod(map(float, factors)) == pytest.approx(rate, rel=5e-5)


def test_explain_says_why_something_is_in_the_plan_and_the_schedule_or_not(demo):
    work = sql(demo, "from marts.plan_interventions where hazard = 'heat_waves'").row(0, named=True)
    text = explained(demo, work["section_id"])
    assert "so it is eligible" in text
    assert f"(work {work['intervention_id']}), at a cost of {work['cost']:,.0f} EUR" in text

    safe = "select section_id from marts.section_risk anti join marts.plan_candidates on "
    safe += "section_risk.section_id = other_section_id where not is_eligible order by risk_rank desc"
    assert "for eligible sections only" in explained(demo, sql(demo, safe)[0, 0])

    name, month = sql(demo, "select branch_id, month from marts.inspection_schedule").row(0)
    assert f"inspected in {month:%B %Y}" in explained(demo, name)
    overhead = sql(
        demo, "select branch_id from marts.inspection_branches where left_out_because = 'no_cables'"
    )
    assert "it lists no cables" in explained(demo, overhead[0, 0])


def test_an_unknown_id_suggests_the_nearest(demo):
    name = sql(demo, "select min(branch_id) from marts.branch_risk").item()
    slip = name.lower().replace("0", "", 1)
    assert f"The nearest are: {name}," in gridkeep("explain", demo, slip, status=2).stderr


def test_the_plan_whatif_and_a_refresh_of_the_changed_network_agree(demo, tmp_path):
    """Both refreshes are given the rates, as a new fit would move them."""
    folder = tmp_path / "town"
    (folder / "input").mkdir(parents=True)
    shutil.copy(demo / "input/nodes.csv", folder / "input")
    devices = pl.read_csv(shutil.copy(demo / "input/devices.csv", folder / "input"))
    (folder / "gridkeep.toml").write_text(
        "heat_waves = { days_per_year = 21, rate_multiplier = 7.5 }\nplan.budget_per_year = 150_000\n"
        "plan.cable_cost_per_km = 50_000\n"
        "hazards.primary.in_risk = false\n"
        "investment = { budget_per_year = 100_000, breaker_cost = 6000 }\n[[inputs.nodes]]\ncrs = 'EPSG:4326'"
    )
    branches = sql(
        demo,
        "select branch_id, from_node, to_node, normally_open, length_km, normal_rate_per_year as "
        "failure_rate_per_year from marts.branch_risk join marts.network_branches using (branch_id)",
    )
    branches.write_parquet(folder / "input/branches.parquet")
    planned = sql(
        Stepwise(folder, without=set(SIDE_STUDIES) - {"reliability"}).published(),
        "from marts.risk_summary where stage = 'after_all'",
    ).drop("stage")
    works = sql(folder, "from marts.works left join marts.work_branches using (work_id)")
    ties, breakers = works.filter(kind="new_tie"), works.filter(kind="breaker")
    replaced = works.filter(kind="replace")["branch_id"].to_list()
    stations = works.filter(kind="remote_control")["node_id"].to_list()
    assert ties.height and breakers.height and replaced and stations

    def listed(rows):
        return json.dumps(rows.to_dicts()).replace('": ', '" = ')

    scenario = (
        f"replace = {replaced}\nremote_control = {stations}\nties = {listed(ties['from_node', 'to_node'])}\n"
    )
    tried = whatif(
        folder, f"{scenario}devices = {listed(breakers['branch_id', 'node_id', 'kind'])}", tmp_path
    )
    assert tried["cost"] == pytest.approx(works["cost"].sum())
    resilience = whatif(folder, 'programme = "resilience"', tmp_path)
    alone = sql(
        folder, "select benefit from marts.works_comparisons where choice = 'resilience_alone'"
    ).item()
    assert resilience["benefit"] == pytest.approx(alone)
    served = (
        works.filter(programme="general").select(pl.concat_list("section_id", "other_section_id")).to_series()
    )
    parts = sql(folder, "from marts.plan_sections").filter(
        ~pl.col("section_id").is_in(served.list.explode().implode())
    )

    rate = pl.col("failure_rate_per_year")
    new_rate_per_km = 0.25 * branches["failure_rate_per_year"].sum() / branches["length_km"].sum()
    laid = ties.select("from_node", "to_node", "length_km", branch_id="work_id", normally_open=True)
    renewed = branches.with_columns(
        pl.when(pl.col("branch_id").is_in(replaced)).then(rate / 4).otherwise(rate)
    )
    pl.concat(
        [renewed, laid.with_columns(failure_rate_per_year=pl.col("length_km") * new_rate_per_km)],
        how="diagonal",
    ).write_parquet(folder / "input/branches.parquet")
    bays = laid.unpivot(["from_node", "to_node"], index="branch_id", value_name="node_id")
    added = [
        bays.select("branch_id", "node_id", kind=pl.lit("disconnector")),
        breakers["branch_id", "node_id", "kind"],
    ]
    is_controlled = pl.col("node_id").is_in(stations) & pl.col("kind").is_in(["breaker", "disconnector"])
    pl.concat([devices, *added], how="diagonal").with_columns(
        device_id=pl.int_range(pl.len()), remote=pl.col("remote").fill_null(False) | is_controlled
    ).write_csv(folder / "input/devices.csv")
    changed = Stepwise(folder, without=CHOOSING)
    fresh = sql(changed, "from marts.risk_summary where stage = 'today'").drop("stage")

    limits = "^(capacity_|cost_p9).*$"  # these branches have no ratings, and bad years are drawn
    assert planned.drop(limits).row(0) == pytest.approx(fresh.drop(limits).row(0), rel=1e-9)
    assert tried["after"]["cost_per_year"] == pytest.approx(fresh["cost_per_year"].item(), rel=1e-9)
    sections = sql(changed, "from marts.section_risk")
    both = parts.join(sections, left_on="part_id", right_on="section_id")
    assert both.height == parts.height > 50
    assert both["heat_wave_rate_per_year"].to_list() == pytest.approx(
        both["heat_wave_rate_per_year_right"].to_list(), rel=1e-9
    )
    assert (tried["after"]["sections"], tried["after"]["eligible_sections"]) == (
        sections.height,
        sections["is_eligible"].sum(),
    )
    indices = sql(
        changed, "select saifi, saidi_minutes from marts.reliability_indices where scope = 'system'"
    )
    assert (tried["after"]["saifi"], tried["after"]["single_fault_saidi_minutes"]) == pytest.approx(
        indices.row(0)
    )
    assert tried["after"]["saidi_minutes"] == pytest.approx(fresh["saidi_minutes"].item())


def test_whatif_tries_heat_and_devices_and_changes_nothing(demo, tmp_path):
    before = (demo / "warehouse.duckdb").read_bytes()
    days = sql(demo, "select days_per_year from marts.heat_wave_hazard").item()
    hotter = whatif(demo, f"heat_wave_days_per_year = {2 * days}", tmp_path)
    cut_off = [hotter[side]["heat_wave_customers_cut_off_per_year"] for side in ("before", "after")]
    assert cut_off[1] == pytest.approx(2 * cut_off[0])
    saifi, customers = sql(
        demo, "select saifi, customers from marts.reliability_indices where scope = 'system'"
    ).row(0)
    assert hotter["before"]["saifi"] == pytest.approx(saifi)

    best = sql(demo, "from marts.device_candidates where kind = 'remote_switch' and saving_rank = 1").row(
        0, named=True
    )
    device = (
        '[[devices]]\nbranch_id = "{branch_id}"\nnode_id = "{node_id}"\nkind = "disconnector"\nremote = true'
    )
    switched = whatif(demo, device.format(**best), tmp_path)
    saved = {name: value - switched["after"][name] for name, value in switched["before"].items()}
    assert saved["saidi_minutes"] * customers == pytest.approx(best["customer_minutes_saved_per_year"])
    assert saved["cost_per_year"] == pytest.approx(best["cost_saved_per_year"])
    assert saved["saidi_minutes_by_crew"] > 0
    assert "saidi_minutes" in gridkeep("whatif", demo, tmp_path / "scenario.toml").stdout
    assert (demo / "warehouse.duckdb").read_bytes() == before


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ('replace = ["nowhere"]', "'nowhere' is not a connected branch"),
        ('works = ["RC-nowhere"]', "'RC-nowhere' is not a work on offer"),
        ('remote_control = ["nowhere"]', "remote_control: 'nowhere' is not a node"),
        ('monitoring = [{ branch_id = "B001", option = "L9" }]', "monitoring.options has no 'L9'"),
        ("tie = []", "nearest known one is ties"),
        ("", "nothing"),
    ],
)
def test_a_wrong_scenario_is_named(demo, tmp_path, scenario, words):
    assert words in whatif(demo, scenario, tmp_path, status=2)
