"""What the log says of inspections, kinds of joint and renewed cable, on synthetic fleets."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

from analytics.failure_rates.renewal_effect import compare_renewals
from tests.stepwise import CHOOSING, Stepwise
from tests.support import gridkeep, sql, write_project

START, DAYS, COUNT = dt.date(2015, 1, 1), 3653, 600
SETTINGS = "[observation]\nstart = 2015-01-01\nend = 2024-12-31\n"


def fleet(folder, *, is_foretold):
    """A taped joint triples the rate. A bad result does too, or else it only follows a failure."""
    rng = np.random.default_rng(0)
    names = np.array([f"b{number:03}" for number in range(COUNT)])
    is_taped, inspected = rng.uniform(size=COUNT) < 1 / 3, rng.integers(500, 2500, COUNT)
    is_bad = rng.uniform(size=COUNT) < 0.3
    is_worse = is_bad[:, None] & (np.arange(DAYS) > inspected[:, None]) & is_foretold
    rates = 0.08 / 365.25 * np.where(is_taped, 3, 1)[:, None] * np.where(is_worse, 3, 1)
    rows, days = np.nonzero(rng.uniform(size=(COUNT, DAYS)) < rates)
    if not is_foretold:
        is_bad = np.isin(np.arange(COUNT), rows[days <= inspected[rows]])

    def dates(offsets):
        return [START + dt.timedelta(int(offset)) for offset in offsets]

    tables = {
        "branches": {"branch_id": names, "length_km": 1.0},
        "joints": {
            "joint_id": names,
            "branch_id": names,
            "technology": np.where(is_taped, "Taped", "Cold shrink"),
        },
        "failures": {"branch_id": names[rows], "started_at": dates(days)},
        "inspections": {
            "branch_id": names,
            "inspected_on": dates(inspected),
            "result": np.where(is_bad, "Bad", "ok"),
        },
    }
    files = {name: pl.DataFrame(columns).write_csv() for name, columns in tables.items()}
    return Stepwise(write_project(folder, SETTINGS, **files).root, without=CHOOSING)


@pytest.mark.slow
@pytest.mark.parametrize("is_foretold", [True, False])
def test_a_result_counts_only_from_the_day_that_it_was_known(tmp_path, is_foretold):
    folder = fleet(tmp_path, is_foretold=is_foretold)
    rates = sql(
        folder,
        "select inspection_result = 'bad' as is_bad, technology_taped_joints, avg(failure_rate_per_year) "
        "from marts.branch_risk join marts.branch_covariates using (branch_id) group by all order by all",
    )[:, 2].to_numpy()
    assert rates == pytest.approx(0.08 * np.array([1, 3, 3, 9] if is_foretold else [1, 3, 1, 3]), rel=0.25)
    found = sql(folder, "from marts.inspection_results").rows_by_key("result", named=True, unique=True)
    assert found["bad"]["inspections"] + found["ok"]["inspections"] == COUNT
    assert sum(row["km_years"] for row in found.values()) == pytest.approx(COUNT * DAYS / 365.25)
    assert sum(row["failures"] for row in found.values()) == sql(folder, "from raw.failures").height
    if is_foretold:
        assert found["bad"]["lower_per_100_km_year"] > found["ok"]["upper_per_100_km_year"]


@pytest.mark.slow
def test_failures_on_a_renewed_branch_are_set_against_the_old_rate(village):
    [cable] = [work for work in village.filed("first") if work["branch_ids"] == "a0"]
    village.report(cable, "done", completed_on="2024-12-31", actual_cost=1)
    village.settings += "    [observation]\n    start = 2024-01-01\n    end = 2026-12-21\n"
    (village.folder / "input/failures.csv").write_text(
        "branch_id,started_at\na0,2024-12-31\na0,2025-07-01\nb1,2026-12-21"
    )
    village.publish("2026-12-21")
    [row] = sql(village.folder, "from marts.delivery_summary").to_dicts()
    expected = 2 * (720 + 2 * 6.5 * 21) / 365.25  # two summers
    assert (row["failures"], row["expected_without"]) == (1, pytest.approx(expected, rel=0.01))
    assert row["expected_with"] == pytest.approx(row["expected_without"] / 4)
    assert (row["expected_without_lower"], row["expected_without_upper"]) == (1, 10)  # Poisson's, at 5.44
    assert (row["ratio_lower"], row["ratio_upper"]) == pytest.approx(
        (0.0253 / expected, 5.572 / expected), rel=0.01
    )
    assert "Replaced, as work_progress reports" in gridkeep("explain", village.folder, "a0").stdout


def test_the_intervals_of_a_renewal_hold_the_truth():
    rng, in_range, in_interval = np.random.default_rng(0), 0, 0
    for _ in range(300):
        filed = rng.uniform(0.2, 2, 8)
        true = filed * rng.lognormal(-0.125, 0.5, 8)
        found = compare_renewals(
            pl.DataFrame({"expected_without": filed, "failures": rng.poisson(0.4 * true)}).with_columns(
                expected_with=0, rate_lower_per_year=np.exp(-0.98), rate_upper_per_year=np.exp(0.98)
            )
        )
        in_range += (
            found["expected_without_lower"] <= rng.poisson(true.sum()) <= found["expected_without_upper"]
        )
        in_interval += found["ratio_lower"] <= 0.4 <= found["ratio_upper"]
    assert 0.93 <= in_range / 300 < 1
    assert 0.93 <= in_interval / 300 < 1
