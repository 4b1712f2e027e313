"""The risk in money and both programmes: their speed, and what they are worth on the cities' true rates."""

import sys
from dataclasses import replace
from functools import partial

import numpy as np

from flows.steps.plan import stored_work
from flows.steps.risk import stored_study
from flows.steps.works import choose, terms_of
from flows.tuning import tune
from reports.rendering import Look, write_report
from tests.benchmarks.measuring import SEEDS, Row, at_most, city, context_of, scratch, timed, used_by
from tests.benchmarks.truth import released_plan, true_model


def spread(values, form):
    return f"{min(values):{form}} to {max(values):{form}}"


def usage(folder):
    """The seconds of the whole risk and of both programmes, from the warehouse's tables; and the memory."""
    used = used_by(sys.executable, "-m", __name__, folder)
    return *map(float, used.output.split()), used.megabytes


def speed():
    one, ten = usage(city()), usage(city(scale=10))
    yield at_most("A city's whole risk in money, from the warehouse", one[0], 0.5, "s", ".2f")
    yield at_most("Both programmes, with their baselines and the budget curve", one[1], 15, "s")
    yield at_most("Their peak memory, with the imports", one[2], 1000, "MB", ".0f")
    for name, first, second, unit in zip(
        ("the risk", "the programmes", "memory"), one, ten, ("s", "s", "MB"), strict=True
    ):
        result = f"{second:,.{unit == 's':d}f} {unit}: {second / first:.1f} times"
        yield Row(f"Ten cities over one: {name}", result, "12 times", second <= 12 * first)
    for name in ("resilience_plan", "investment_plan"):
        render = partial(
            write_report, name, context_of(city()).db, scratch(""), Look(city(), "City", "en", None)
        )
        yield at_most(f"Rendering `{name}.pdf`", timed(render)[0], 15, "s")


def quality(seed):
    folder, context = city(seed), context_of(city(seed))
    study, (assumptions, investment) = stored_study(context), terms_of(context)
    truth, horizon = true_model(study.model, folder), investment.horizon(assumptions)
    chosen = context.query("from derived.work_candidates where plan_year > 0").to_dicts()
    summary = context.query("from marts.works_summary").row(0, named=True)
    saidi = context.query("select saidi_minutes from marts.risk_summary").to_series()

    def true_over_claimed(rows):
        years = {stored_work(row): row["plan_year"] - 1 for row in rows}
        return horizon.benefit(truth, years) / sum(row["benefit"] for row in rows)

    released = released_plan(seed)
    settings = context.settings.model_copy(deep=True)
    vars(settings.plan)["budget_per_year"] = 0
    vars(settings.investment)["budget_per_year"] = sum(work.cost for work in released) / assumptions.years
    same_money = choose(replace(context, settings=settings), study).chosen
    unruled = horizon.benefit(truth, {each.work: each.plan_year - 1 for each in same_money})
    return summary | {
        "least_ratio": min(row["benefit"] / row["cost"] for row in chosen),
        "saidi_fall": 1 - saidi[-1] / saidi[0],
        "truth": true_over_claimed(chosen),
        "resilience_truth": true_over_claimed([row for row in chosen if row["programme"] == "resilience"]),
        "over_released": unruled / horizon.benefit(truth, released),
    }


def rows():
    yield from speed()
    cities = [quality(seed) for seed in SEEDS]
    found = {name: np.array([each[name] for each in cities]) for name in cities[0]}
    for measure, name, form, target, holds in (
        ("Five cities: benefit over cost of both programmes", "benefit_per_cost", ".1f", "", None),
        ("That of the poorest work", "least_ratio", ".2f", "1", lambda each: each >= 1),
        (
            "The fall in the SAIDI of the modelled faults",
            "saidi_fall",
            ".0%",
            "above 0",
            lambda each: each > 0,
        ),
        (
            "Net benefit over marginal ranking, %",
            "ranking_margin_pct",
            "+.1f",
            "no less",
            lambda each: each >= 0,
        ),
        ("Gap to the bound over the bundles valued, %", "optimality_gap_pct", ".2f", "", None),
        (
            "Benefit on the true rates, over that claimed",
            "truth",
            ".2f",
            "0.8 to 1.2",
            lambda each: abs(each - 1) <= 0.2,
        ),
        (
            "The same for the resilience programme alone",
            "resilience_truth",
            ".2f",
            "0.8 to 1.2",
            lambda each: abs(each - 1) <= 0.2,
        ),
        (
            "On the true rates, over the first release's plan: the same money, with no rule of eligibility",
            "over_released",
            ".1f",
            "3 times",
            lambda each: each >= 3,
        ),
    ):
        yield Row(measure, spread(found[name], form), target, holds and bool(holds(found[name]).all()))

    context = context_of(city())
    wider = choose(context, stored_study(context), effort=4)
    net = wider.summary["benefit"] - sum(each.work.cost for each in wider.chosen)
    gain = net / (cities[0]["benefit"] - cities[0]["cost"]) - 1
    yield Row(
        "Net benefit that a search four times as wide adds, one city", f"{gain:+.2%}", "0.5%", gain <= 0.005
    )


if __name__ == "__main__":
    from pathlib import Path

    tune()
    given = context_of(Path(sys.argv[1]))
    risk_seconds, _ = timed(
        lambda: (risk := stored_study(given).model.today, risk.summary, risk.branches, risk.nodes), 3
    )
    print(risk_seconds, timed(lambda: choose(given, stored_study(given)))[0])
