"""The tables on which the plan rests: the network's risk, the hazard and the failure model."""

from reports.labels import term_label
from reports.language import _
from reports.tables import (
    HUNDREDTHS,
    LABEL,
    P_VALUE,
    PERCENT,
    SIGNIFICANT,
    TEXT,
    THOUSANDTHS,
    WHOLE,
    YEAR,
    YES_NO,
    Kind,
    Results,
    Table,
    score,
)


def network_tables(results: Results) -> dict[str, Table]:
    rank, length = (_("Rank"), "risk_rank", WHOLE), (_("Length, km"), "length_km", HUNDREDTHS)
    rate = (_("Failures a year"), "failure_rate_per_year", SIGNIFICANT)
    double_rate = (_("Double failures a year, in heat waves"), "heat_wave_rate_per_year", SIGNIFICANT)
    return {
        "sections": results.table(
            _("Sections"),
            "from marts.section_risk",
            rank,
            (_("Section"), "section_id", TEXT),
            (_("Branches"), "branch_count", WHOLE),
            length,
            (_("Customers"), "customers", WHOLE),
            (_("Load, kW"), "load_kw", WHOLE),
            double_rate,
            (_("On other days"), "normal_rate_per_year", SIGNIFICANT),
            (_("Return period, years"), "return_period_years", SIGNIFICANT),
            (_("On expected rates"), "expected_return_period_years", SIGNIFICANT),
            (_("Eligible"), "is_eligible", YES_NO),
            (_("Chance, %"), "100 * chance_eligible", WHOLE),
        ),
        "branches": results.table(
            _("Branches"),
            "from marts.branch_risk where risk_rank is not null",
            rank,
            (_("Branch"), "branch_id", TEXT),
            (_("Feeder"), "feeder_id", TEXT),
            length,
            rate,
            (_("95% interval, from"), "if(rate_source = 'fitted', rate_lower_per_year, null)", SIGNIFICANT),
            (_("to"), "if(rate_source = 'fitted', rate_upper_per_year, null)", SIGNIFICANT),
            (_("Source"), "rate_source", LABEL),
            (_("Failures recorded"), "recorded_failures", WHOLE),
            (_("Customers interrupted"), "customers_affected", WHOLE),
        ),
        "single_cuts": results.table(
            _("Single cuts"),
            "from marts.single_failure_cuts join marts.branch_risk using (branch_id) "
            "order by customers desc, load_kw desc, branch_id",
            (_("Branch"), "branch_id", TEXT),
            (_("Customers"), "customers", WHOLE),
            (_("Load, kW"), "load_kw", WHOLE),
            rate,
        ),
        "cut_groups": results.table(
            _("Pairs across sections"),
            "from marts.cut_group_risk where section_count > 1",
            (_("Group"), "cut_group_id", TEXT),
            (_("Sections"), "section_count", WHOLE),
            (_("Branches"), "branch_count", WHOLE),
            (_("Customers behind the worst pair"), "customers", WHOLE),
            double_rate,
            (_("Customers interrupted a year"), "customers_interrupted_per_year", SIGNIFICANT),
        ),
    }


def hazard_tables(results: Results) -> dict[str, Table]:
    def windows(where: str) -> str:
        return f"count(*) filter ({where})"

    return {
        "seasons": results.table(
            _("Heat waves by season"),
            "from marts.heat_wave_periods where is_abnormal is not null and is_heat_wave is not null "
            "group by season order by season",
            (_("Season"), "season", YEAR),
            (_("Abnormal above, failures"), "max(failure_threshold)", WHOLE),
            (_("Found"), windows("is_abnormal and is_heat_wave"), WHOLE),
            (_("Missed"), windows("is_abnormal and not is_heat_wave"), WHOLE),
            (_("False alarms"), windows("not is_abnormal and is_heat_wave"), WHOLE),
            (_("Rightly quiet"), windows("not is_abnormal and not is_heat_wave"), WHOLE),
        ),
        "heat_scores": results.table(
            _("Heat-wave models"),
            "from marts.model_scores where analysis = 'heat_waves' group by model, is_chosen "
            f"order by is_chosen desc, {score('auc')} desc, model",
            (_("Model"), "model", LABEL),
            ("AUC", score("auc"), HUNDREDTHS),
            (_("Balanced accuracy"), score("balanced_accuracy"), HUNDREDTHS),
            (_("Found"), score("found"), WHOLE),
            (_("Missed"), score("missed"), WHOLE),
            (_("False alarms"), score("false_alarms"), WHOLE),
            (_("In use"), "is_chosen", YES_NO),
        ),
        "features": results.table(
            _("Heat-wave features"),
            "from marts.heat_wave_model_terms where is_chosen",
            (_("Model"), "model", LABEL),
            (_("Series"), "series", LABEL),
            (_("Statistic"), "statistic", LABEL),
            (_("Days"), "days", WHOLE),
            (_("Coefficient, for one standard deviation"), "coefficient", HUNDREDTHS),
        ),
    }


def model_tables(results: Results) -> dict[str, Table]:
    return {
        "terms": results.table(
            _("Failure model"),
            "from marts.failure_model_terms as terms where kind not in ('intercept', 'step')",
            (_("Term"), "terms", Kind(term_label)),
            (_("Rate ratio"), "rate_ratio", THOUSANDTHS),
            (_("95% interval, from"), "ratio_lower", THOUSANDTHS),
            (_("to"), "ratio_upper", THOUSANDTHS),
            (_("p-value"), "p_value", P_VALUE),
        ),
        "backtest": backtest_table(results),
    }


def backtest_table(results: Results) -> Table:
    return results.table(
        _("Test on later failures"),
        "from marts.model_scores where analysis = 'failure_model' group by model, is_chosen "
        f"order by is_chosen desc, {score('captured_top_10_pct_of_branches')} desc, model",
        (_("Ranking"), "model", LABEL),
        (_("In the top 1% of branches"), score("captured_top_1_pct_of_branches"), PERCENT),
        (_("Top 5%"), score("captured_top_5_pct_of_branches"), PERCENT),
        (_("Top 10%"), score("captured_top_10_pct_of_branches"), PERCENT),
        (_("Top 10% of length"), score("captured_top_10_pct_of_length"), PERCENT),
        (_("Concordance"), score("concordance"), HUNDREDTHS),
        (_("Predicted over observed"), score("predicted_over_observed"), HUNDREDTHS),
        (_("In use"), "is_chosen", YES_NO),
    )
