"""Each hazard's SAIDI, and what the plan is worth, against the truth of five cities and five rural demos."""

from dataclasses import replace

import numpy as np
import polars as pl

from analytics.risk.hazard_tables import HazardTables
from flows.steps.risk import stored_fits, stored_study
from flows.steps.works import choose
from tests.benchmarks.measuring import SEEDS, city, context_of, in_each
from tests.benchmarks.plan_value import (
    net_benefit,
    problem_of,
    schedule_of,
    works_by_feeder,
    worst_feeder_first,
)
from tests.benchmarks.truth import true_model, true_saidi_by_hazard

MAIN_SHARE = 0.05
"""Of the true SAIDI: a hazard with less is not a main one."""
HARDENING = ("underground", "covered_conductor", "replace")


def _figures(folder, is_rural):
    context = context_of(folder)
    truth = true_model(stored_study(context).model, folder)
    true_saidi = true_saidi_by_hazard(truth, folder)
    saidi = dict(
        context.query("select hazard, saidi_minutes from marts.hazard_risk where stage = 'today'").rows()
    )
    if is_rural:  # a log without branches cannot tell which cable faults the heat brought
        for each in (saidi, true_saidi):
            each["cables"] += each.pop("heat_waves", 0)
    whole = sum(true_saidi.values())
    candidates = context.query("from derived.work_candidates").to_dicts()
    true = problem_of(context, truth, candidates)
    ours = schedule_of(candidates, true.years)
    figures = {
        "saidi": sum(saidi.values()) / whole,
        "hazards": [saidi[name] / each for name, each in true_saidi.items() if each > MAIN_SHARE * whole],
        "benefit": true.benefit(ours) / sum(candidates[work]["benefit"] for work in ours),
    }
    if not is_rural:
        fits = stored_fits(context)._replace(hazards=HazardTables.none())
        chosen = choose(context, stored_study(context, fits)).chosen.values()
        for_cables = net_benefit(
            true.appraisal.horizon, truth, {each.work: each.plan_year - 1 for each in chosen}
        )
        return figures | {"over_cables": true.value(ours) / for_cables - 1}
    anywhere = replace(true, may_buy=np.ones_like(true.may_buy))
    feeders = works_by_feeder(folder, truth, anywhere)
    lines = [[work for work in works if true.works[work].kind in HARDENING] for works in feeders]
    return figures | {
        name: true.value(ours) / true.value(worst_feeder_first(anywhere, works)) - 1
        for name, works in (("over_hardening", lines), ("over_any_work", feeders))
    }


def _within(share):
    return ".2f", f"{1 - share:g} to {1 + share:g}", lambda ratio: abs(ratio - 1) <= share


def rows():
    for size, name in (("city", "Cities"), ("rural", "Rural demos")):
        found = pl.DataFrame([_figures(city(seed, size=size), size == "rural") for seed in SEEDS])
        yield in_each(f"{name}: modelled SAIDI over the true", found["saidi"], *_within(0.1))
        measure = f"{name}: the same for each hazard with over {MAIN_SHARE:.0%} of it"
        yield in_each(measure, found["hazards"].explode(), *_within(0.2))
        yield in_each(f"{name}: the plan's true benefit over its claim", found["benefit"], *_within(0.2))
        measure = f"{name}: true net benefit, over"
        if size == "city":
            measure += " that of a plan for the equipment's faults alone"
            yield in_each(measure, found["over_cables"], "+.0%", "above", lambda margin: margin > 0)
            continue
        measure += " worst feeder first, with the true rates and"
        hardening = found["over_hardening"]
        yield in_each(f"{measure} hardening only", hardening, "+.0%", "+15%", lambda margin: margin >= 0.15)
        yield in_each(f"{measure} every kind of work", found["over_any_work"], "+.0%")
