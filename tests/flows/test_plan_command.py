"""`gridkeep plan`: other budgets and prices, without a refresh."""

import json

import pytest

from tests.support import gridkeep, set_key
from warehouse.storage.query import plain


@pytest.mark.long
def test_it_gives_what_a_refresh_with_those_settings_would_and_publishes_nothing(village):
    village.publish("2025-03-31")  # with the filed works in it
    before = (village.folder / "warehouse.duckdb").read_bytes()
    published = village.sql("select work_id from marts.works").to_series().to_list()
    (village.folder / "scenarios").mkdir()
    (village.folder / "scenarios/rich.toml").write_text(
        "investment.budget_per_year = 1\noutage_cost.per_repair = 4000"
    )
    options = "--scenario", "rich", "--set", "investment.budget_per_year=9e4", "--format", "json"
    tried = json.loads(gridkeep("plan", village.folder, *options).stdout)
    assert (village.folder / "warehouse.duckdb").read_bytes() == before

    village.settings = village.settings.replace("40_000", "90_000") + "\n[outage_cost]\nper_repair = 4000"
    village.compute("2025-03-31")
    works = village.sql("from marts.works")
    for ours, refreshed in zip(tried["works"], plain(works.to_dicts()), strict=True):
        assert ours == refreshed
    assert works.height > len(published)
    after = village.sql("from marts.works_summary, (from marts.risk_summary where stage = 'after_all')")
    for name in ("cost", "benefit", "cost_per_year", "saidi_minutes"):
        assert tried[name] == pytest.approx(after[name].item(), rel=1e-12)


def test_with_the_published_settings_the_works_are_the_same_whatever_the_file_now_says(folder):
    set_key(folder, "investment.budget_per_year", 1)
    assert "The works are the same." in gridkeep("plan", folder).stdout


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--set", "plan.years=2", "plan.years: that changes more than the choice of works"),
        ("--set", "heat_waves.days_per_year=40", "needs a refresh"),
        ("--set", "plan.budget_per_yaer=1", "nearest known one is budget_per_year"),
        ("--set", "plan.budget_per_year=lots", "budget_per_year"),
        ("--set", "plan.budget_per_year", "give a key and its value"),
        ("--scenario", "../gridkeep", "there is no scenarios/"),
    ],
)
def test_what_it_cannot_try_is_refused(filed_village, option, value, words):
    assert words in gridkeep("plan", filed_village.folder, option, value, status=2).stderr
