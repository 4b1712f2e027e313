"""The plan under each scenario's settings. None replaces the plan itself."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from analytics.plan.programme import Selection
from flows.analysis import Analysis, Context, Tables
from flows.other_settings import READS, prepared
from flows.steps.works import WORKS, choose
from warehouse.errors import UserError
from warehouse.settings.overrides import Overrides, keys_of, overridden

_IS_OWN = pl.col("check_name").is_in(["unknown_work", "target_out_of_reach"])
"""The findings that a scenario's settings can cause."""
_COLUMNS = ("work_id", "kind", "programme", "plan_year", "cost", "benefit", "branch_ids", "node_id", "ends")


@contextmanager
def planned_under(context: Context, overrides: Overrides, source: str) -> Iterator[tuple[Context, Selection]]:
    """Choose the works as a refresh with these overrides would. An error names their `source`."""
    other = context.under(lambda settings: overridden(settings, overrides, source))
    try:
        with prepared(other, list(keys_of(overrides))) as (other, study):
            yield other, choose(other, study)
    except UserError as error:
        raise UserError(f"{source}: {error}") from None


def figures_of(selection: Selection) -> dict[str, float | None]:
    """cost and benefit; and cost_per_year and saidi_minutes, both after the works."""
    after = selection.risk_after_all.summary
    return {"cost": selection.cost, "benefit": selection.benefit} | {
        name: after[name] for name in ("cost_per_year", "saidi_minutes")
    }


def _scenarios(context: Context) -> Tables:
    scenarios, works = [], []
    for name, file, text in context.query("from meta.scenarios").rows():
        with planned_under(context, overrides := json.loads(text), file) as (other, selection):
            settings = ", ".join(
                f"{key} = {json.dumps(value, ensure_ascii=False)}"
                for key, value in keys_of(overrides).items()
            )
            scenarios.append({"scenario": name, "settings": settings} | figures_of(selection))
            before = other.years.start_year - 1
            works += [
                {"scenario": name, "budget_year": before + row["plan_year"]}
                | {key: row[key] for key in _COLUMNS}
                for row in selection.rows(sorted(selection.chosen))
            ]
            for value, message in other.findings.frame().filter(_IS_OWN).select("value", "message").rows():
                context.findings.add("warning", "in_a_scenario", message, file=file, value=value)
    return {"scenarios": scenarios, "scenario_works": works}


SCENARIOS = Analysis(
    "scenarios",
    "Planning the scenarios",
    _scenarios,
    reads=(*READS, "meta.scenarios"),
    writes=("derived.scenarios", "derived.scenario_works"),
    after=WORKS.after,
)
