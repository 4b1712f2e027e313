"""What the filed plan has delivered, and why the risk has changed since."""

from collections.abc import Iterator
from dataclasses import replace

from analytics.common import DAYS_PER_YEAR
from analytics.failure_rates.renewal_effect import compare_renewals
from analytics.plan import Assumptions, Investment
from analytics.plan.account import Promise, Promised, risk_account
from analytics.plan.carried import uncarried
from analytics.plan.delivery import Delivery, FiledWork, Row, aged_by
from analytics.risk.horizon import Horizon
from flows.analysis import Analysis, Context, Tables, from_settings
from flows.steps.basis import BASIS_READS, filed_basis, model_of, todays_basis
from flows.steps.capacity import stored_peak
from flows.steps.commitments import filed_work, filed_works
from flows.steps.failure_rates import years_ahead
from flows.steps.risk import RISK
from warehouse.settings import Settings


def _horizon(settings: Settings, years: int) -> Horizon:
    investment = from_settings(Investment, settings.investment_with_budget)
    horizon = investment.horizon(from_settings(Assumptions, settings.plan))
    return replace(horizon, years=min(years, horizon.horizon_years - 1))


def _amended_promises(context: Context) -> Iterator[Promise]:
    for number, name in context.query("select number, name from derived.amended_filings order by 1").rows():
        rows = context.query(
            "from derived.amended_works left join (select number, work_id, list(distinct branch_id order by "
            "branch_id) as scope from derived.amended_work_branches group by all) using (number, work_id) "
            f"where number = {number} order by work_id"
        )
        works = [Promised(filed_work(row), row["programme"], row["calendar_year"]) for row in rows.to_dicts()]
        yield Promise(name, model_of(filed_basis(context, number)), works)


def _account(
    context: Context, promises: list[Promise], stop_year: int, first_not_begun: int
) -> Iterator[Row]:
    built_in = dict(
        context.query(
            "select work_id, budget_year from derived.filed_states where is_built order by 1"
        ).rows()
    )
    first_year = context.query(
        "select min(first_year) from (from derived.filing union all from derived.amended_filings)"
    ).item()
    last_year = max([stop_year - 1, *(each.calendar_year for promise in promises for each in promise.works)])
    for year in range(first_year, last_year + 1):
        yield from risk_account(promises, built_in, year, has_begun=year < first_not_begun)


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
    # A change of method must not show as something learned since the filing.
    horizon_today = replace(horizon_today, renew_devices=horizon.renew_devices)
    benefits = delivery.benefits_today(
        horizon_today, filed_settings.plan.least_benefit_per_cost, across_programmes=filing["format"] == 1
    )
    risk = context.query("select cost_per_year from derived.risk_summary where stage = 'today'").item()
    parts = delivery.change_in_risk(filing["risk_per_year"], risk)
    begun = max([as_of.year - start, *(each.built_year for each in works if each.built_year is not None)]) + 1
    renewed = context.query("from intermediate.int_renewed_branches")
    effect = compare_renewals(renewed) if renewed.height else {}
    built = [each.work for each in works if each.built_year is not None]
    left_off = uncarried(delivery.with_todays_rates, built, stored_peak(context))
    in_force = [Promised(each.work, each.programme, start + each.year) for each in works]
    promises = [*_amended_promises(context), Promise(filing["name"], delivery.as_filed, in_force)]
    return {
        "delivery_account": list(_account(context, promises, start + max(years, begun), start + begun)),
        "uncarried_nodes": left_off,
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
        "derived.amended_works",
        "derived.amended_work_branches",
        "derived.filed_heirs",
        "derived.filed_budgets",
        "derived.risk_summary",
        "intermediate.int_renewed_branches",
    ),
    writes=(
        "derived.delivery_account",
        "derived.uncarried_nodes",
        "derived.delivery_benefits",
        "derived.delivery_risk",
        "derived.risk_change",
        "derived.delivery_summary",
    ),
    after=(RISK,),
)
