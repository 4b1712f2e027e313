"""The works of both programmes."""

import polars as pl

from analytics.plan import Assumptions, Case, Investment, Programme, choose_works
from flows.analysis import Analysis, Context, Tables, columns, frame_of, from_settings
from flows.steps.hazard import stored_hazard
from flows.steps.offers import monitoring_offers
from flows.steps.quoted_works import quoted_works
from flows.steps.risk import RISK, STAGE_COLUMNS, Study, stored_study

TEXTS = pl.List(pl.String)
_TABLES = {
    "work_candidates": columns(
        text="work_id kind equipment node_id option section_id other_section_id verdict programme",
        number="cost running_cost_per_year length_km caught_share benefit_alone benefit_if_added benefit",
        whole="plan_year",
        flag="is_remote is_quoted is_for_resilience",
    )
    | {"branch_ids": TEXTS, "ends": TEXTS},
    "works_summary": columns(number="benefit optimality_gap_pct", whole="exchanges_valued"),
    "works_comparisons": columns(text="choice", whole="works", number="cost benefit"),
    "works_frontier": columns(number="budget_per_year cost benefit", whole="works", flag="is_planned"),
    "risk_after": STAGE_COLUMNS,
    "plan_assumptions": columns(text="setting source citation", number="value"),
}
_ASSUMED = ("plan", "outage_cost", "investment", "sections")
_ALSO_ASSUMED = {
    "fixed": ("switching_hours", "remote_minutes", "repair_hours"),
    "crew": ("start_minutes", "transport_minutes", "provisional_hours", "repair_hours"),
}
_IN_PLACE_OF_DATA = (
    "heat_waves.days_per_year",
    "heat_waves.rate_multiplier",
    "failure_model.default_rate_per_km_year",
)
_FROM_THE_PAPER = {
    "plan.years",
    "sections.threshold_years",
    "sections.repair_hours_heat_wave",
    "sections.repair_hours_normal",
}


def terms_of(context: Context) -> tuple[Assumptions, Investment]:
    settings = context.settings
    return from_settings(Assumptions, settings.plan), from_settings(
        Investment, settings.investment_with_budget
    )


def choose(context: Context, study: Study, effort: float = 1) -> Programme:
    hazard, (assumptions, investment) = stored_hazard(context), terms_of(context)
    case = Case(context.settings.sections.rate_basis, hazard.days_per_year) if hazard else None
    offers = monitoring_offers(context, study.model) if "monitoring" in investment.measures else []
    quoted = quoted_works(context, study, assumptions, investment)
    return choose_works(*study, case, assumptions, investment, offers, quoted, effort)


def _works(context: Context) -> Tables:
    study = stored_study(context)
    programme = choose(context, study)
    _note_unknown_works(context, programme)
    if any(each.work.ends for each in programme.chosen):
        _note_dead_ends(context)
    rows = {
        "work_candidates": programme.candidates,
        "works_summary": [programme.summary],
        "works_comparisons": programme.comparisons,
        "works_frontier": programme.frontier,
        "risk_after": [
            risk.summary | {"stage": name} for name, risk in programme.risk.items() if name != "today"
        ],
        "plan_assumptions": _assumptions(context, study),
    }
    return {name: frame_of(listed, _TABLES[name]) for name, listed in rows.items()}


def _note_unknown_works(context: Context, programme: Programme) -> None:
    keys, settings = ("work_id", "section_id", "other_section_id"), context.settings.plan
    known = {row[key] for row in programme.candidates for key in keys}
    allowed = {row[key] for row in programme.candidates for key in keys if row["verdict"] != "ruled_out"}
    known |= set(context.query("select section_id from derived.sections").to_series())
    for key, names, effect in (
        ("must_do", set(settings.must_do) - allowed, "it is not in the plan"),
        ("never_do", set(settings.never_do) - known, "it rules nothing out"),
    ):
        message = (
            f"plan.{key} names this, but no such work or section is on offer, so {effect}. See "
            "marts.work_candidates, or add the work to candidate_works."
        )
        for name in sorted(names):
            context.findings.add("warning", "unknown_work", message, file="gridkeep.toml", value=name)


def _note_dead_ends(context: Context) -> None:
    rows = context.query(
        "from raw.branches semi join intermediate.int_dead_end_open_points using (branch_id)"
    )
    message = (
        "This open point leads nowhere, and the works include new ties. If it is a tie whose other side the "
        "export does not link, the risk is overstated, and a proposed tie may exist already. Link it, if so."
    )
    context.findings.add_rows(
        "warning", "open_point_to_nowhere", message, rows, table="branches", column="branch_id"
    )


def _assumptions(context: Context, study: Study) -> list[dict[str, object]]:
    calendar, stated = study.model.calendar, context.settings
    settings = stated.model_copy(update={"investment": stated.investment_with_budget})
    names = [f"{group}.{key}" for group in _ASSUMED for key, _ in getattr(settings, group)]
    names += [f"restoration.{key}" for key in _ALSO_ASSUMED[settings.restoration.model]]
    names += _IN_PLACE_OF_DATA
    if calendar.days_per_year and not any(calendar.observed):
        names.append("heat_waves.mean_length_days")
    rows: list[dict[str, object]] = []
    for name in names:
        group, key = name.split(".")
        section = getattr(settings, group)
        if type(value := getattr(section, key)) in (int, float):
            default = "paper" if name in _FROM_THE_PAPER else "assumption"
            source = "utility" if key in getattr(stated, group).model_fields_set else default
            citation = settings.plan.sources.get(key) if group == "plan" else None
            rows.append({"setting": name, "value": value, "source": source, "citation": citation})
    return rows


WORKS = Analysis("works", "Choosing the works of both programmes", _works, after=(RISK,), writes=_TABLES)
