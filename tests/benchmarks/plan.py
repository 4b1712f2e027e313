"""The plan's candidates, optimisation and rendering, for the city."""

from analytics.plan import make_plan
from flows.steps.grid import new_rates
from flows.steps.plan import plan_inputs
from reports.rendering import Look, write_report
from tests.benchmarks.measuring import Row, city, context_of, scratch, timed


def rows():
    context = context_of(city())
    inputs = plan_inputs(context, new_rates(context))
    seconds, plan = timed(lambda: make_plan(*inputs), 2)
    summary = plan.summary
    yield Row(
        "Plan: candidates and optimisation, with 4 cases and 8 budgets",
        f"{seconds:.1f} s",
        "5 s",
        seconds <= 5,
    )
    gap = summary["optimality_gap_pct"]
    yield Row("Its optimality gap", f"{gap:.3f}%", "0.1%", gap <= 0.1)
    margins = [summary["benefit"] / summary[f"{rule}_benefit"] - 1 for rule in ("ranking", "worst_first")]
    yield Row(
        "Its benefit over ranking; over worst section first",
        "{:+.1%}; {:+.1%}".format(*margins),
        "no less",
        min(margins) >= 0,
    )
    look = Look(city(), "City", "en", None)
    seconds, _ = timed(lambda: write_report("resilience_plan", context.db, scratch(""), look))
    yield Row(f"Rendering it, with {len(plan.works)} sheets", f"{seconds:.1f} s", "15 s", seconds <= 15)
