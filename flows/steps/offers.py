"""Monitoring as a work: each option that has a price, on each branch."""

from collections.abc import Sequence

import polars as pl

from analytics.monitoring import Degradation, Performance
from analytics.monitoring.branch import caught_share, monitored_reliability
from analytics.risk import RiskModel, Work
from analytics.risk.works import MONITORING
from flows.analysis import Context, from_settings
from warehouse.settings.decision_keys import MOST_PREDICTION_STEPS, Monitoring, MonitoringOption

_GIVEN = """
    select branch_id, option, max(horizon_years) as horizon_years,
        arg_max(reliability, horizon_years) as reliability
    from staging.stg_monitored_reliability group by all
"""


def monitoring_options(context: Context) -> dict[str, MonitoringOption]:
    return {option.name: option for option in (context.settings.monitoring or Monitoring()).options}


def monitoring_offers(context: Context, model: RiskModel) -> list[Work]:
    priced = [option for option in monitoring_options(context).values() if option.price is not None]
    branch_ids = list(model.branch_of)
    return [work for option in priced for work in monitoring_works(context, model, option, branch_ids)]


def monitoring_works(
    context: Context, model: RiskModel, option: MonitoringOption, branch_ids: Sequence[str]
) -> list[Work]:
    """For those branches on which it is known to catch something: as given, else modelled over its life."""
    settings = context.settings.monitoring or Monitoring()
    rates = model.today.branch_rates[[model.branch_of[name] for name in branch_ids]]
    life = min(
        context.settings.investment.device_life_years, MOST_PREDICTION_STEPS * settings.prediction_step_years
    )
    rows = pl.DataFrame({"branch_id": branch_ids}, {"branch_id": pl.String}).join(
        context.query(_GIVEN).filter(option=option.name), on="branch_id", how="left", maintain_order="left"
    )
    reliability = rows["reliability"]
    if option.known_accuracy:
        system = Performance(option.known_accuracy, option.false_positive, option.false_negative)
        modelled = monitored_reliability(rates, life, [system], from_settings(Degradation, settings))
        reliability = reliability.fill_null(pl.Series(modelled[:, 0]))
    shares = caught_share(
        rates, rows["horizon_years"].fill_null(life).to_numpy(), reliability.fill_null(0).to_numpy()
    )
    return [
        Work(
            f"M-{name}-{option.name}",
            option.price or 0,
            branch_ids=(name,),
            equipment=MONITORING,
            option=option.name,
            caught_share=share,
        )
        for name, share in zip(branch_ids, shares.tolist(), strict=True)
        if share > 0
    ]
