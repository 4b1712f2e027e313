"""The small demo, end to end."""

import json
import shutil

import numpy as np
import pytest

from tests.flows.village import SETTINGS, Village
from tests.reports.pages import text_of_page, without_pdfs
from tests.stepwise import Stepwise
from tests.support import gridkeep, pdf_pages, pdf_text, sql, truth_of
from warehouse.schema import ASSETS


def test_every_analysis_runs_on_clean_input(demo):
    assert sql(demo, "from marts.analysis_status where status <> 'done'").is_empty()
    assert sql(demo, "from marts.data_findings where severity <> 'info'").is_empty()


def test_the_rates_are_near_the_true_ones(demo):
    true = truth_of(demo)["normal_rate_per_year"]
    ids, rates = sql(demo, "select branch_id, normal_rate_per_year from marts.branch_risk")
    assert rates.sum() == pytest.approx(sum(true.values()), rel=0.3)
    assert np.corrcoef(np.log(rates), np.log([true[name] for name in ids]))[0, 1] > 0.7


def test_every_table_and_column_of_the_marts_has_a_comment(demo):
    uncommented = """
        select table_name, column_name from duckdb_columns() where schema_name = 'marts' and comment is null
        union all
        select table_name, null from duckdb_tables() where schema_name = 'marts' and comment is null
    """
    assert sql(demo, uncommented).rows() == []


def test_every_view_works_where_the_warehouse_was_published(demo):
    for name in sql(demo, "select view_name from duckdb_views() where schema_name = 'staging'").to_series():
        table = name.removeprefix("stg_")
        present = "where retired_on is null" * (table in ASSETS)
        assert sql(demo, f"from staging.{name}").height == sql(demo, f"from raw.{table} {present}").height


def test_the_report_is_marked_synthetic_on_every_page(demo):
    reports = list(demo.glob("output/latest/*.pdf"))
    assert len(reports) == 6
    assert all("SYNTHETIC" in page for report in reports for page in pdf_pages(report))
    assert sql(demo, "select section_id from marts.section_risk where risk_rank = 1").item() in pdf_text(
        demo / "output" / "latest" / "resilience_plan.pdf"
    )


def test_sql_formats(demo):
    query = "select '007' as id, 1.5 as x, null as none, date '2024-03-01' as day"
    assert json.loads(gridkeep("sql", demo, query, "--format", "json").stdout) == [
        {"id": "007", "x": 1.5, "none": None, "day": "2024-03-01"}
    ]
    assert gridkeep("sql", demo, query, "--format", "csv").stdout == "id,x,none,day\n007,1.5,,2024-03-01\n"
    assert gridkeep("sql", demo, query).stdout.splitlines()[2].split() == ["007", "1.5", "2024-03-01"]


@pytest.mark.parametrize(
    "query",
    [
        "drop table marts.branch_risk",
        "select 1; copy marts.branch_risk to '{}/out.csv'",
        "explain analyze copy marts.branch_risk to '{}/out.csv'",
        "attach '{}/other.duckdb'",
        "from marts.nothing",
        "explain analyze copy (select 1) to '{1}/warehouse.duckdb.tmp' (per_thread_output)",
        "from read_csv('{1}/input/nodes.csv')",
        "set enable_external_access = true",
    ],
)
def test_sql_only_reads(demo, tmp_path, query):
    gridkeep("sql", demo, query.format(tmp_path, demo), status=2)
    assert not any(tmp_path.iterdir())


def test_report_renders_again_from_the_warehouse_alone(demo, tmp_path):
    def pages(folder):
        return {page.name: text_of_page(page) for page in folder.glob("output/latest/*_*.html")}

    shutil.copy(demo / "warehouse.duckdb", tmp_path)
    with without_pdfs():
        gridkeep("report", tmp_path)
    assert pages(tmp_path) == pages(demo) and len(pages(demo)) == 6


def test_the_works_pay_and_lower_saidi(demo):
    summary = sql(demo, "from marts.works_summary").row(0, named=True)
    dropped = sql(demo, "select work_id from marts.plan_amendments where action = 'drop'").to_series()
    discounted = "cost / 1.04 ** (greatest(calendar_year, 2025) - 2025)"
    losing = sql(demo, f"select work_id from marts.works where benefit < {discounted}").to_series()
    assert summary["works"] > 20 and summary["works_below_cost"] == len(losing)
    assert set(losing) <= set(dropped)  # only a filed work can fail to pay, on what was learned since
    saidi = sql(demo, "select saidi_minutes from marts.risk_summary").to_series()
    assert saidi[0] > saidi[1] > saidi[2]


def test_every_eligible_section_gets_a_work_or_is_listed(demo):
    served = sql(demo, "select unnest([section_id, other_section_id]) from marts.works").to_series()
    eligible = sql(demo, "select section_id from marts.section_risk where is_eligible").to_series()
    alone = sql(demo, "from marts.sections_left_alone")
    assert set(alone["section_id"]) == set(eligible) - set(served) != set()
    assert alone["return_period_after_years"].min() >= 50


def test_the_inspections_start_with_the_highest_risk(demo):
    assert sql(demo, "select likelihood_source from marts.inspection_summary").item() == "fitted"
    months = sql(
        demo,
        "select month from marts.branch_risk join marts.inspection_branches using (branch_id) "
        "left join marts.inspection_schedule using (branch_id) where left_out_because is null order by "
        "cost_rank",
    ).to_series()
    assert months[:4].to_list() == [months.min()] * 4


def test_the_demo_has_a_history_and_its_forecast_starts_from_todays_risk(demo):
    past = sql(demo, "from marts.asset_history").row(0, named=True)
    assert (
        past["ageing"] == "fitted" and past["is_new_rate_fitted"] and past["undated_joints"] < past["joints"]
    )
    assert min(past[name] for name in ("retired_branches", "retired_cables", "former_ids")) > 0
    assert sql(demo, "from staging.stg_failures where failures = 0").height  # restoration steps
    idle, planned = sql(demo, "from marts.risk_forecast").partition_by("programme")
    today = sql(demo, "select cost_per_year from marts.risk_summary where stage = 'today'").item()
    assert idle["cost_per_year_at_todays_heat"][0] == pytest.approx(today)
    assert idle["cost_per_year"].is_sorted() and (idle["failures"] > idle["failures_at_todays_heat"]).all()
    assert (planned["cost_per_year"] < idle["cost_per_year"])[1:].all()


@pytest.mark.slow
def test_a_branch_that_is_to_be_replaced_is_not_inspected(tmp_path):
    village = Village(tmp_path, f"inspections.budget = 100\n{SETTINGS}")
    village.write()
    project = Stepwise(tmp_path)
    replaced = (
        "select branch_id from marts.work_branches join marts.works using (work_id) where kind = 'replace'"
    )
    replaced, inspected = (
        set(sql(project, each).to_series()) for each in (replaced, "from marts.inspection_schedule")
    )
    assert replaced and inspected and not replaced & inspected
