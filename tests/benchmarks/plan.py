"""The speed of the risk in money, of the choice of works, and of the two plans' PDFs."""

import sys
from functools import partial

from analytics.plan.decision import assess
from flows.steps.risk import stored_study
from flows.steps.works import choose, terms_of
from flows.tuning import tune
from reports.rendering import Look, write_report
from tests.benchmarks.measuring import Row, at_most, city, context_of, scratch, timed, used_by


def usage(folder):
    """The seconds of the whole risk and of both programmes, from the warehouse's tables; and the memory."""
    used = used_by(sys.executable, "-m", __name__, folder)
    return *map(float, used.output.split()), used.megabytes


def programme(context):
    study = stored_study(context)
    selection = choose(context, study)
    return selection.alternatives(), assess(list(selection.chosen.values()), study.model, *terms_of(context))


def rows():
    one, ten = usage(city()), usage(city(scale=10))
    yield at_most("A city's whole risk in money, from the warehouse", one[0], 0.5, "s", ".2f")
    yield at_most("Choosing the city's works, with the baselines and the budget curve", one[1], 15, "s")
    yield at_most("Peak memory of that choice, with the imports", one[2], 1000, "MB", ".0f")
    for name, first, second, unit in zip(
        ("time of the risk", "time of the choice", "memory"), one, ten, ("s", "s", "MB"), strict=True
    ):
        result = f"{second:,.{unit == 's':d}f} {unit}: {second / first:.1f} times"
        yield Row(f"Ten times the city, over one: {name}", result, "12 times", second <= 12 * first)
    for name in ("resilience_plan", "investment_plan"):
        render = partial(
            write_report, name, context_of(city()).db, scratch(""), Look(city(), "City", "en", None)
        )
        yield at_most(f"Rendering `{name}.pdf`", timed(render)[0], 15, "s")


if __name__ == "__main__":
    from pathlib import Path

    tune()
    given = context_of(Path(sys.argv[1]))
    risk_seconds, _ = timed(
        lambda: (risk := stored_study(given).model.today, risk.summary, risk.branches, risk.nodes), 3
    )
    print(risk_seconds, timed(lambda: programme(given))[0])
