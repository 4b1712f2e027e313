"""What the filed plan has delivered, and why the risk has changed since."""

from dataclasses import replace

from analytics.common import DAYS_PER_YEAR
from analytics.failure_rates.renewal_effect import compare_renewals
from analytics.plan import Assumptions, Investment
from analytics.plan.delivery import Delivery, FiledWork, aged_by
from analytics.risk.horizon import Horizon
from flows.analysis import Analysis, Context, Tables, from_settings
from flows.steps.basis import BASIS_READS, filed_basis, model_of, todays_basis
from flows.steps.commitments import filed_work, filed_works
from flows.steps.failure_rates import years_ahead
from flows.steps.risk import RISK
from warehouse.settings import Settings


def _horizon(settings: Settings, years: int) -> Horizon:
    investment = from_settings(Investment, settings.investment_with_budget)
    horizon = investment.horizon(from_settings(Assumptions, settings.plan))
    return replace(horizon, years=min(years, horizon.horizon_years - 1))


def _delivery(context: Context) -> Tables:
    if not (filings := context.query("from derived.filing").to_dicts()):
        return {}
    [filing], settings, as_of = filings, context.settings, context.as_of
    start, filed = filing["start_year"], filed_basis(context)
    works = [
        FiledWork(
            filed_work(row),
            row["programme"],
            max(row["calendar_year"] - start, 0),
            row["budget_year"] - start if row["is_built"] else None,
            row["is_required"],
        )
        for row in filed_works(context, as_filed=True)
        if row["is_current"]
    ]
    filed_settings, passed = filed.terms.settings, (as_of - filing["as_of"]).days / DAYS_PER_YEAR
    ahead = years_ahead(filing["as_of"], start, filed_settings.plan.horizon_years)
    delivery = Delivery(
        filed,
        todays_basis(context, start),
        context.query("from derived.filed_heirs"),
        aged_by(filed.branches["ageing"], ahead, passed),
        works,
        model_of,
    )
    years = context.query("select max(calendar_year) from derived.filed_budgets").item() - start + 1
    horizon, horizon_today = _horizon(filed_settings, years), _horizon(settings, years)
    # Renewal is a method, so a change of it must not show as something learned since the filing.
    horizon_today = replace(horizon_today, renew_devices=horizon.renew_devices)
    benefits = delivery.benefits_today(horizon_today, filed_settings.plan.least_benefit_per_cost)
    risk = context.query("select cost_per_year from derived.risk_summary where stage = 'today'").item()
    parts = delivery.change_in_risk(filing["risk_per_year"], risk)
    begun = max([as_of.year - start, *(each.built_year for each in works if each.built_year is not None)]) + 1
    renewed = context.query("from intermediate.int_renewed_branches")
    effect = compare_renewals(renewed) if renewed.height else {}
    return {
        "delivery_benefits": [{"work_id": name, "benefit_today": share} for name, share in benefits.items()],
        "delivery_risk": [
            {"calendar_year": start + row.pop("year"), **row}
            for row in delivery.by_year(max(years, begun), begun)
        ],
        "risk_change": [{"cause": cause, "change_per_year": change} for cause, change in parts.items()],
        "delivery_summary": [delivery.delivered(horizon, horizon_today) | effect],
    }


DELIVERY = Analysis(
    "delivery",
    "Measuring delivery against any filed plan",
    _delivery,
    reads=(
        *BASIS_READS,
        "derived.filed_states",
        "derived.filed_work_branches",
        "derived.filed_heirs",
        "derived.filed_budgets",
        "derived.risk_summary",
        "intermediate.int_renewed_branches",
    ),
    writes=(
        "derived.delivery_benefits",
        "derived.delivery_risk",
        "derived.risk_change",
        "derived.delivery_summary",
    ),
    after=(RISK,),
)
