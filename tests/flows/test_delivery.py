"""A filed plan through the years: its works, their money, the GIS, and the change in risk."""

import pytest
from pytest import approx

from tests.flows.village import BUDGETS, Village
from tests.reports.pages import report_text, text_of_page
from tests.stepwise import CHOOSING
from tests.support import gridkeep, pdf_text, sql, write_project


def pick(works, kind, year, place=0):
    return [work for work in works if (work["kind"], work["calendar_year"]) == (kind, year)][place]


def account(village, filing, column):
    """By programme and year, where there is any."""
    query = f"select programme, calendar_year, {column} from marts.delivery_account where filing = '{filing}'"
    return {(programme, year): value for programme, year, value in village.sql(query).rows() if value}


def assert_keeps_to(village, filed, moved=(), paid_in_2025=()):
    """What must hold after every refresh."""
    delivery, works = village.by_work("plan_delivery"), village.by_work("works")
    assert {name: (row["calendar_year"], row["cost"]) for name, row in delivery.items()} == {
        work["work_id"]: (work["calendar_year"], work["cost"]) for work in filed
    }
    for work in filed:
        name = work["work_id"]
        if delivery[name]["is_built"] or delivery[name]["status"] == "cancelled":
            assert name not in works
        else:
            due = dict(moved).get(name, work["calendar_year"])
            assert (works[name]["calendar_year"], works[name]["programme"]) == (due, work["programme"])
            assert (works[name]["node_id"], works[name]["to_node"]) == (work["node_id"], work["to_node"])

    programmes = {w["work_id"]: w["programme"] for w in [*village.filed("first"), *filed]}
    paid = [
        (programmes[name], int(row.get("completed_on", "2025")[:4]), row["actual_cost"])
        for name, row in village.progress.items()
        if row["status"] in ("done", "cancelled")
    ]
    paid += [(programmes[name], 2026, -amount) for name, amount in paid_in_2025]
    owed = [(row["programme"], row["budget_year"], row["cost"]) for row in works.values()]
    for row in works.values():
        if row["status"] == "proposed":
            year = row["programme"], row["budget_year"]
            assert sum(cost for *key, cost in paid + owed if tuple(key) == year) <= BUDGETS[year[0]]

    filed_risk = village.sql("select risk_filed_per_year from marts.delivery_summary").item()
    assert sum(village.risk_change.values()) == approx(village.risk - filed_risk, abs=1e-6)
    return delivery, works


@pytest.mark.long
def test_two_years_by_quarters(village):
    first = village.filed("first")
    cable, tie, next_tie = (
        pick(first, *each) for each in (("replace", 2025), ("new_tie", 2025), ("new_tie", 2026))
    )
    remote, late, cancelled = (pick(first, "remote_control", 2025, place) for place in range(3))

    village.compute("2025-03-31")  # a new year, which moves nothing
    delivery, works = assert_keeps_to(village, first)
    assert {row["status"] for row in works.values()} == {"planned"}
    assert not any(row["is_late"] for row in delivery.values())
    at_first = village.risk

    village.report(cable, "done", completed_on="2025-05-12", actual_cost=76_000)
    village.report(remote, "done", completed_on="2025-06-02", actual_cost=11_000)
    village.report(cancelled, "cancelled", actual_cost=500)
    village.show_in_gis(remote, "2025-06-02")
    village.compute("2025-06-30")
    delivery, works = assert_keeps_to(village, first)
    assert village.found("done_not_in_gis") == [cable["work_id"]]
    assert village.risk == approx(at_first + village.risk_change["works"])
    assert village.risk < 0.8 * at_first
    [added] = [row for row in works.values() if row["status"] == "proposed"]  # with the cancelled one's money
    assert (added["programme"], added["calendar_year"]) == ("general", 2025)
    assert village.by_work("plan_amendments")[added["work_id"]]["action"] == "add"

    village.report(tie, "done", completed_on="2025-09-20", actual_cost=83_000)
    village.report(remote, "done", completed_on="2025-06-02", actual_cost=19_000)  # the final invoice
    village.compute("2025-09-30")
    delivery, works = assert_keeps_to(village, first)
    assert "proposed" not in {row["status"] for row in works.values()}
    before_the_gis, removed = village.risk, village.risk_change["works"]

    village.show_in_gis(cable, "2025-05-12")
    village.show_in_gis(tie, "2025-09-20")
    village.report(late, "started", actual_cost=2_000)
    village.publish("2025-12-31")
    delivery, works = assert_keeps_to(village, first)
    assert village.found("done_not_in_gis") == []
    assert (village.risk, village.risk_change["works"]) == approx((before_the_gis, removed))  # not twice
    assert village.risk_change["network"] == approx(0, abs=1e-6)
    assert [name for name, row in delivery.items() if row["is_late"]] == [late["work_id"]]
    assert village.found("over_budget_year") == ["2026"]
    assert "started, late" in gridkeep("diff", village.folder).stdout

    assert account(village, "first", "spent")["general", 2025] == 19_000 + 500 + 2_000

    earlier = [(late["work_id"], 2_000)]
    village.spend = [{"work_id": late["work_id"], "year": 2025, "amount": each} for each in (1_500, 500)]
    village.report(late, "done", completed_on="2026-02-10", actual_cost=12_500)
    village.report(next_tie, "planned", planned_year=2028)
    village.compute("2026-03-31")
    delivery, works = assert_keeps_to(village, first, {next_tie["work_id"]: 2028}, earlier)
    assert (delivery[late["work_id"]]["is_late"], delivery[late["work_id"]]["budget_year"]) == (True, 2026)

    village.settings = village.settings.replace("[plan]", "[plan]\n    first_year = 2026")
    village.publish("2026-06-30")
    assert_keeps_to(village, first, {next_tie["work_id"]: 2028}, earlier)
    before_filing, proposed = village.risk, village.by_work("works")
    first_promise = [account(village, "first", name) for name in ("risk_promised", "cost_promised")]
    second = village.file("second")
    assert {work["work_id"] for work in second} == set(proposed)
    changes = {row["work_id"]: row["change"] for row in village.filed("second", "changes")}
    assert changes == {name: "added" for name, row in proposed.items() if row["status"] == "proposed"} | {
        **{work["work_id"]: "done" for work in (cable, tie, remote, late)},
        cancelled["work_id"]: "cancelled",
        next_tie["work_id"]: "moved",
    }
    assert "added" in changes.values()

    village.spend = []  # the filing has kept the years
    village.compute("2026-09-30")
    delivery, works = assert_keeps_to(village, second, (), earlier)
    assert village.risk == approx(before_filing)  # the late one still counts, though the GIS lacks it
    assert (village.found("done_not_in_gis"), village.found("unknown_work")) == ([late["work_id"]], [])
    assert cancelled["work_id"] not in village.by_work("work_candidates")

    early = pick(second, "remote_control", 2027)
    village.show_in_gis(late, "2026-02-10")
    village.show_in_gis(early, "2026-11-01")
    village.publish("2026-12-31")
    delivery, works = assert_keeps_to(village, second, (), earlier)
    assert village.found("in_gis_not_done") == [early["work_id"]]
    assert village.risk_change["works"] < 0
    text = report_text(village.folder, "plan_progress")
    assert "It supersedes first" in text and "The first filing, first, promised" in text

    paid = {
        ("resilience", 2025): 76_000 + 83_000,
        ("general", 2025): 21_500,
        ("general", 2026): 10_500 + early["cost"],
    }
    assert f"{sum(paid.values()):,.0f} spent to date" in text
    for filing in ("first", "second"):
        assert account(village, filing, "spent") == approx(paid)
        built = [account(village, filing, name).values() for name in ("works_delivered", "works_added")]
        assert sum(map(sum, built)) == 5 and sum(account(village, filing, "works_cancelled").values()) == 1
    for promise, name in zip(first_promise, ("risk_promised", "cost_promised"), strict=True):
        assert account(village, "first", name).items() >= promise.items()
    removed = [account(village, filing, "risk_removed") for filing in ("first", "second")]
    assert all(removed[0][key, 2025] == approx(removed[1][key, 2025]) for key in BUDGETS)
    assert account(village, "second", "risk_promised")["resilience", 2025] == approx(
        removed[0]["resilience", 2025]
    )


def test_a_cancelled_work_can_be_revived_after_the_next_filing_and_a_built_one_cannot(village):
    built, cancelled = (pick(village.filed("first"), "remote_control", 2025, place) for place in range(2))
    village.report(built, "done", completed_on="2025-02-02")
    village.report(cancelled, "cancelled")
    village.publish("2025-03-31")
    assert cancelled["work_id"] not in village.by_work("work_candidates")
    village.file("second")

    for work in (built, cancelled):
        village.report(work, "planned")
    village.compute("2025-03-31")
    assert village.found("revived_work") == ["planned"]
    assert village.by_work("work_candidates").keys() & {built["work_id"], cancelled["work_id"]} == {
        cancelled["work_id"]
    }


def test_a_refresh_straight_after_filing_changes_nothing(village):
    before = village.by_work("works")
    village.publish("2024-11-30")
    assert "filed works are built" in report_text(village.folder, "plan_progress")  # no year has begun
    after = village.by_work("works")
    assert {name: row["benefit"] for name, row in after.items()} == approx(
        {name: row["benefit"] for name, row in before.items()}
    )
    assert all(
        row["benefit_today"] == approx(row["benefit"]) for row in village.by_work("plan_delivery").values()
    )
    assert list(village.risk_change.values()) == approx([0] * 4, abs=1e-6)
    assert not village.by_work("plan_amendments")


def more_load(village):
    village.nodes[3]["average_load_kw"] *= 3


def higher_rates(village):
    for branch in village.branches.values():
        branch["failure_rate_per_year"] *= 1.5


def cable_renewed_outside_the_plan(village):
    village.show_in_gis({"kind": "replace", "branch_ids": "b5"}, "2024-11-15")


@pytest.mark.parametrize(
    ("change", "cause"),
    [(more_load, "network"), (cable_renewed_outside_the_plan, "network"), (higher_rates, "estimates")],
)
def test_a_change_falls_to_its_own_cause(village, change, cause):
    before = village.risk
    change(village)
    village.compute("2024-11-30", CHOOSING)
    assert abs(village.risk - before) > 0.005 * before
    assert village.risk_change == approx(
        dict.fromkeys(village.risk_change, 0) | {cause: village.risk - before}, abs=1e-6
    )
    if cause == "estimates":
        query = "select benefit_today / benefit_filed from marts.delivery_summary"
        assert 1.5 < village.sql(query).item() < 1.5**2  # single faults, and double failures


@pytest.mark.slow
@pytest.mark.parametrize(("restoration", "new_cable_kw"), [("crew", 1900), ("fixed", 6000)])
def test_every_kind_of_work_brings_what_was_promised_before_the_gis_shows_it(
    tmp_path, restoration, new_cable_kw
):
    settings = f"""
        heat_waves = {{ days_per_year = 21, rate_multiplier = 7.5 }}
        sections.threshold_years = 0.001
        plan.must_do = ["Q1", "Q2", "Q3", "Q4", "Q5", "Q6"]
        investment.measures = []
        restoration.model = "{restoration}"
        capacity.new_cable_capacity_kw = {new_cable_kw}
        monitoring = {{ horizons_years = [10], budgets = [0] }}
        [[inputs.nodes]]
        crs = "local"
    """
    village = Village(tmp_path, settings)
    for branch in village.branches.values():
        branch["capacity_kw"] = 1900
    quoted = """
        work_id,kind,branch_id,node_id,from_node,to_node,cost
        Q1,breaker,b1,B1,,,900
        Q2,sensor,a5,A5,,,100
        Q3,monitoring,b4,,,,500
        Q4,replace,a0,,,,9000
        Q5,new_tie,,,A2,B2,9000
        Q6,remote_control,,B2,,,900
    """
    write_project(tmp_path, candidate_works=quoted)
    village.publish("2024-12-31")
    figures = (
        "select cost_per_year, single_fault_cost_per_year, capacity_cost_per_year from marts.risk_summary"
    )
    before, _, promised = village.sql(figures).rows()
    assert before[2] > 0
    works = village.file("first")
    assert len({work["kind"] for work in works}) == 6
    for work in works:
        village.report(work, "done", completed_on="2024-12-31", actual_cost=work["cost"])
    village.compute("2024-12-31")
    assert village.sql(figures).row(0)[1:] == approx(promised[1:])
    assert before[0] - village.risk == approx(before[0] - promised[0], rel=0.01)
    if new_cable_kw == 1900:
        assert village.risk_change["network"] == approx(0, abs=1e-6)
    else:  # a larger cable gives the ties more headroom in double failures, which the plan does not claim
        assert village.risk_change["network"] == approx(village.risk - promised[0])
        assert village.risk < promised[0]
    assert village.risk_change["works"] == approx(promised[0] - before[0])
    assert not {work["work_id"] for work in works} & village.by_work("work_candidates").keys()


def test_ageing_is_that_which_the_filing_forecast(village):
    forecast = "select cost_per_year from marts.risk_forecast where programme = 'none' and year = 2027"
    before, in_2027 = village.risk, village.sql(forecast).item()
    village.compute("2026-12-31", CHOOSING)
    assert village.risk_change["ageing"] == approx(in_2027 - before, rel=0.01)
    assert village.risk_change["estimates"] == approx(-village.risk_change["ageing"])  # given rates stay


def test_amendments_are_proposed_and_not_made(village):
    first = village.filed("first")
    cable = pick(first, "replace", 2025)
    village.branches[cable["branch_ids"]]["failure_rate_per_year"] = 0.001
    village.branches["b6"]["failure_rate_per_year"] = 6
    village.publish("2025-03-31")
    assert_keeps_to(village, first)
    amendments = village.by_work("plan_amendments")
    assert amendments[cable["work_id"]]["action"] == "drop"
    assert amendments[cable["work_id"]]["benefit"] < cable["cost"]
    assert (amendments["R-b6"]["action"], amendments["R-b6"]["in_place_of"]) == ("swap", [cable["work_id"]])
    assert "R-b6" not in village.by_work("works")
    assert "to drop it" in gridkeep("explain", village.folder, cable["work_id"]).stdout


@pytest.mark.parametrize("says_so", [True, False])
def test_a_renumbered_branch_is_followed(village, says_so):
    cable, before = pick(village.filed("first"), "replace", 2025), village.by_work("works")
    village.renumber(cable["branch_ids"], "z9", says_so=says_so)
    village.compute("2024-11-30")
    assert village.found("filed_work_followed") == [cable["work_id"]]
    assert village.by_work("work_branches")[cable["work_id"]]["branch_id"] == "z9"
    assert village.by_work("works").keys() == before.keys()
    assert list(village.risk_change.values()) == approx([0] * 4, abs=1e-6)


def test_a_work_on_a_retired_branch_is_flagged_and_keeps_its_money(village):
    cable = pick(village.filed("first"), "replace", 2025)
    village.branches[cable["branch_ids"]]["retired_on"] = "2025-02-01"
    village.branches["a3"]["normally_open"] = False
    village.publish("2025-03-31")
    assert cable["work_id"] in report_text(village.folder, "plan_progress")
    assert village.found("filed_asset_gone") == [cable["work_id"]]
    assert village.by_work("plan_delivery")[cable["work_id"]]["scope_change"] == "lost"
    assert village.by_work("plan_amendments")[cable["work_id"]]["action"] == "drop"
    query = "select spent from marts.works_by_year where programme = 'resilience' and calendar_year = 2025"
    assert village.sql(query).item() == cable["cost"]


def test_a_tie_whose_end_has_lost_its_supply_is_flagged_and_keeps_its_money(village):
    tie = pick(village.filed("first"), "new_tie", 2025)
    for branch in village.branches.values():
        branch["normally_open"] |= tie["to_node"] in (branch["from_node"], branch["to_node"])
    village.compute("2025-03-31")
    assert village.by_work("plan_delivery")[tie["work_id"]]["scope_change"] == "lost"
    query = "select spent from marts.works_by_year where programme = 'resilience' and calendar_year = 2025"
    assert village.sql(query).item() >= tie["cost"]
    assert tie["work_id"] in village.found("filed_asset_gone")


def test_bad_progress_is_a_finding_with_its_line(village):
    first, before = village.filed("first"), village.risk
    village.report({"work_id": "R-nowhere"}, "done", completed_on="2024-11-01", actual_cost=1)
    village.report(first[0], "done", completed_on="2099-01-01", actual_cost=1)
    village.report(first[1], "planned", planned_year=2)
    village.compute("2024-11-30")
    findings = village.results.findings().filter(file="input/work_progress.csv").sort("line")
    assert findings["check_name", "line"].rows() == [
        ("unknown_work", 2),
        ("future_completion", 3),
        ("odd_progress", 4),
    ]
    assert village.risk == approx(before)
    years = {name: row["calendar_year"] for name, row in village.by_work("works").items()}
    assert years == {work["work_id"]: work["calendar_year"] for work in first}


def test_a_work_completed_long_before_its_plan_is_a_finding(village):
    work = village.filed("first")[0]
    village.report(work, "done", completed_on="2015-06-01", actual_cost=1)
    village.compute("2025-06-30", CHOOSING)
    assert village.found("early_completion") == ["2015-06-01"]
    assert village.by_work("plan_delivery")[work["work_id"]]["completed_on"] is None


def test_what_was_paid_in_one_year_is_not_taken_from_the_next_ones_budget(village):
    cable = pick(village.filed("first"), "replace", 2025)
    rows = [(cable["work_id"], 2025, 30_000), (cable["work_id"], 2027, 1), ("R-nowhere", 2025, 1)]
    village.spend = [dict(zip(("work_id", "year", "amount"), row, strict=True)) for row in rows]
    village.compute("2026-03-31")
    assert (village.found("future_spend"), village.found("unknown_work")) == (["2027"], ["R-nowhere"])
    assert village.by_work("plan_delivery")[cable["work_id"]]["status"] == "started"
    assert account(village, "first", "spent") == {("resilience", 2025): 30_000}
    year = village.sql("from marts.works_by_year where programme = 'resilience'").row(0, named=True)
    assert year["unspent"] == approx(year["budget"] - year["cost"] + 30_000)


def test_a_plan_whose_years_are_over_proposes_nothing(village):
    village.compute("2028-02-01")
    works = village.by_work("works")
    assert village.found("plan_ended") == [None]
    assert {name: row["calendar_year"] for name, row in works.items() if row["is_late"]} == {
        work["work_id"]: work["calendar_year"] for work in village.filed("first")
    }
    assert len(works) == len(village.filed("first"))


def test_the_demo_is_a_year_into_its_plan(demo):
    summary = sql(demo, "from marts.delivery_summary").row(0, named=True)
    assert 0 < summary["works_due_built"] < summary["works_due"] < summary["works_filed"]
    assert summary["works_overdue"] and summary["works_cancelled"]
    text = pdf_text(demo / "output/latest/plan_progress.pdf")
    assert f"{summary['works_due_built']} of {summary['works_due']}" in text
    assert f"{summary['risk_per_year']:,.0f}" in text
    paid = sql(demo, "select sum(paid_in_other_years) from marts.works_by_year").item()
    assert paid and f"Earlier years have paid {paid:,.0f}" in text_of_page(demo / "output/latest/index.html")
    assert f"{summary['risk_per_year']:,.0f}" in pdf_text(demo / "output/latest/investment_plan.pdf")


def test_a_must_do_that_does_not_fit_leaves_the_last_run_in_place(village):
    dear = "select arg_max(work_id, cost) from marts.work_candidates where kind = 'new_tie'"
    asked = f'[plan]\n    must_do = ["{village.sql(dear).item()}"]'
    village.settings = village.settings.replace("[plan]", asked)
    village.write()
    before = (village.folder / "warehouse.duckdb").read_bytes()
    refused = gridkeep(
        "refresh", village.folder, "--direct", "--no-reports", "--as-of", "2024-12-31", status=2
    )
    assert "plan.must_do" in refused.stderr and "raise plan.budget_per_year" in refused.stderr
    assert (village.folder / "warehouse.duckdb").read_bytes() == before
