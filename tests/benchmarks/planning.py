"""The time that limits and ranges add on the city; and twenty small demos' ranges against their truth."""

import shutil
from dataclasses import replace

import numpy as np
import polars as pl

from analytics.plan.shares import benefit_shares, order_of_credit
from analytics.works.kinds import MEASURES
from flows.helpers import helping
from flows.memory import returning_memory
from flows.steps.risk import stored_study
from flows.steps.uncertainty import UNCERTAINTY
from flows.steps.works import WORKS
from tests.benchmarks.measuring import GRIDKEEP, Row, at_most, city, context_of, scratch, timed, used_by
from tests.benchmarks.plan_value import problem_of, schedule_of
from tests.benchmarks.truth import true_model
from warehouse.settings.files import load_settings
from warehouse.settings.overrides import overridden
from warehouse.settings.ranges import ranges_of

EVERY_LIMIT = {
    "plan": {"budget_per_year": [1.8e6, 1.5e6, 1.2e6], "load_growth_pct": 1},
    "investment": {
        "budget_per_year": [1e6, 2e6, 1.5e6],
        "project_cost": 4000,
        "limits": {"cable_km": 6, "remote_control": [60, 80, 100]},
        "least_share_by_area": {"north-west": 35},
        "worst_served_minutes": 1500,
    },
}
DEMOS, BANDS = range(20), (0.7, 0.9, 0.99)


def _times():
    with helping("", 2) as helpers, returning_memory():  # as in a step
        context = replace(context_of(city()), helpers=helpers)
        limited = context.under(lambda settings: overridden(settings, EVERY_LIMIT, ""))
        plain, _ = timed(lambda: WORKS.compute(context), 2)
        seconds, _ = timed(lambda: WORKS.compute(limited))
        yield at_most(
            f"The city's works under every kind of limit, in {seconds:.1f} s, over none",
            seconds / plain,
            2,
            "times",
        )
        seconds, tables = timed(lambda: UNCERTAINTY.compute(context))
        yield at_most(f"Its draws, and {len(tables['works_sensitivity'])} other cases", seconds, 10, "s")


def _demo(seed):
    """Its assumptions are held, as they are true. A low value of lost load leaves many works in doubt."""
    if not ((folder := scratch(f"sure-{seed}")) / "warehouse.duckdb").exists():
        used_by(GRIDKEEP, "demo", folder, "--seed", seed, "--no-refresh")
        shutil.rmtree(folder / "scenarios")
        text = (file := folder / "gridkeep.toml").read_text()
        file.write_text(
            text := text.replace("[plan]", f"[plan]\nvalue_of_lost_load_per_kwh = {(30, 4)[seed % 2]}")
        )
        ranges = ranges_of(load_settings(file), MEASURES).items()
        file.write_text(
            f"{text}\n[uncertainty]\n" + "".join(f'"{key}" = {[each.setting] * 2}\n' for key, each in ranges)
        )
        used_by(GRIDKEEP, "refresh", folder, "--direct", "--no-reports")
    return folder


def _against_the_truth(folder):
    context = context_of(folder)
    chosen = context.query("from derived.work_candidates where plan_year > 0")
    true = problem_of(context, true_model(stored_study(context).model, folder), rows := chosen.to_dicts())
    planned = schedule_of(rows, true.years)
    claimed = problem_of(context, stored_study(context).model, rows)
    shares = benefit_shares(true, planned, order_of_credit(claimed, planned))
    works = chosen.select(
        "work_id",
        true=pl.Series([shares[n] for n in planned]),
        present_cost=pl.Series(
            [true.costs[n] * true.appraisal.horizon.discount(year) for n, year in true.dated(planned)]
        ),
    ).join(context.query("from marts.works"), "work_id")
    return works, context.query("from marts.works_summary").with_columns(true=works["true"].sum())


def rows():
    yield from _times()
    works, plans = map(pl.concat, zip(*(_against_the_truth(_demo(seed)) for seed in DEMOS), strict=True))
    is_within = pl.col("true").is_between("benefit_p10", "benefit_p90")
    for name, table, margin in (("plans", plans, 0.15), ("works", works, 0.1)):
        share, below = table.select(
            is_within.mean(), below=(pl.col("true") < pl.col("benefit_p10")).mean()
        ).row(0)
        measure = f"Of {table.height:,} {name}, those whose true benefit is between P10 and P90"
        yield Row(measure, f"{share:.0%}; {below:.0%} below", "about 80%", abs(share - 0.8) <= margin + 1e-9)
    works = works.with_columns(band=np.searchsorted(BANDS, works["chance_it_pays"], "right"))
    for (band,), own in works.sort("band").group_by("band", maintain_order=True):
        chance, share = own["chance_it_pays"].mean(), (own["true"] >= own["present_cost"]).mean()
        low, high = (0, *BANDS, 1)[band : band + 2]
        margin = 0.05 + 2 * (chance * (1 - chance) / own.height) ** 0.5
        measure = f"Truly paying, of the {own.height:,} works with a chance of {low:.0%} to {high:.0%}"
        yield Row(measure, f"{share:.1%}", f"about {chance:.1%}", abs(share - chance) <= margin)
