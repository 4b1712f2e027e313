"""The tables of the maintenance budget. The first is the workbook's first sheet."""

from reports.language import _
from reports.tables import (
    HUNDREDTHS,
    LABEL,
    MONTH,
    PERCENT,
    SIGNIFICANT,
    TEXT,
    WHOLE,
    YES_NO,
    Results,
    Table,
    score,
)


def budget_tables(results: Results) -> dict[str, Table]:
    feeder, cause, action = (
        (_("Feeder"), "feeder_id", TEXT),
        (_("Cause"), "cause", TEXT),
        (_("Action"), "action", TEXT),
    )
    amounts = [
        (results.money(_("Last year")), "sum(last_year_amount)", WHOLE),
        (results.money(_("Plan")), "sum(amount)", WHOLE),
    ]
    change = (results.money(_("Change")), "sum(amount - last_year_amount)", WHOLE)
    return {
        "plan": results.table(
            _("Plan"),
            "from marts.spend_plan group by month, feeder_id, action order by month, feeder_id, action",
            (_("Month"), "month", MONTH),
            feeder,
            action,
            *amounts,
            (_("Optimised"), "bool_or(is_moved)", YES_NO),
        ),
        "actions": results.table(
            _("By action"),
            "from marts.spend_plan group by action order by sum(amount) desc, action",
            action,
            *amounts,
            change,
        ),
        "feeders": results.table(
            _("By feeder"),
            "from marts.spend_plan group by feeder_id order by round(abs(sum(amount - last_year_amount)), "
            "2) desc, feeder_id",
            feeder,
            *amounts,
            change,
        ),
        "causes": results.table(
            _("Forecast by cause"),
            "from marts.interruption_forecast group by cause order by sum(interruptions) desc, cause",
            cause,
            (_("Interruptions at last year's spend"), "sum(interruptions_at_last_years_spend)", WHOLE),
            (_("Under the plan"), "sum(interruptions)", WHOLE),
            (_("SAIFI at last year's spend"), "sum(saifi_at_last_years_spend)", SIGNIFICANT),
            (_("Under the plan"), "sum(saifi)", SIGNIFICANT),
        ),
        "typical_effects": results.table(
            _("Typical effects"),
            "from marts.spend_effects where evidence = 'evidence' group by cause, action order by cause, "
            "action",
            cause,
            action,
            *(
                (
                    heading,
                    f"100 * (1 - exp(-1000 * median(effect_per_amount) filter (lag_months = {lag})))",
                    PERCENT,
                )
                for lag, heading in enumerate(
                    (_("In the same month"), _("A month later"), _("Two months later"))
                )
            ),
        ),
        "effects": results.table(
            _("Effects"),
            "from marts.spend_effects",
            feeder,
            cause,
            action,
            (_("Months later"), "lag_months", WHOLE),
            (_("Effect of 1,000"), "1000 * effect_per_amount", SIGNIFICANT),
            (_("95% interval, from"), "1000 * effect_lower", SIGNIFICANT),
            (_("to"), "1000 * effect_upper", SIGNIFICANT),
            (_("Evidence"), "evidence = 'evidence'", YES_NO),
        ),
        "no_evidence": results.table(
            _("No evidence"),
            "from marts.spend_models where evidence = 'no evidence' order by interruptions desc, "
            "feeder_id, cause",
            feeder,
            cause,
            (_("Interruptions"), "interruptions", WHOLE),
            (_("Error of the forecast"), "forecast_error", HUNDREDTHS),
            (_("Error of the seasonal mean"), "seasonal_mean_error", HUNDREDTHS),
        ),
        "scores": results.table(
            _("Forecast scores"),
            "from marts.model_scores where analysis = 'maintenance' group by model, is_chosen "
            f"order by {score('mean_absolute_error')}, model",
            (_("Model"), "model", LABEL),
            (_("Mean error, on the pairs that all forecast"), score("mean_absolute_error"), HUNDREDTHS),
            (_("On every pair"), score("mean_absolute_error_of_all"), HUNDREDTHS),
            (
                _("Predicted over observed"),
                f"coalesce({score('predicted_over_observed_of_all')}, {score('predicted_over_observed')})",
                HUNDREDTHS,
            ),
            (_("In use"), "is_chosen", YES_NO),
        ),
    }
