"""What both plans say of the years ahead."""

from typing import Any

from matplotlib import ticker

from reports.charts import chart
from reports.labels import label
from reports.language import _
from reports.style import BLUE, INK, RED
from reports.tables import LABEL, SIGNIFICANT, TENTHS, WHOLE, YEAR, Results, Table

_HAS_HEAT_PATH = (
    "select count(*) filter (abs(failures - failures_at_todays_heat) > 1e-9 * failures) > 0 as has"
)
_ROWS_SHOWN = 6


def forecast_facts(results: Results) -> dict[str, Any]:
    programmes = results.rows(
        "select programme, first(years order by year) as first, last(years order by year) as last, "
        "count(*) as years, if(count(spend_to_hold_saidi) = count(*), avg(spend_to_hold_saidi), null) as "
        "holding_spend, if(count(spend_to_hold_saidi_at_todays_heat) = count(*), "
        "avg(spend_to_hold_saidi_at_todays_heat), null) as holding_spend_at_todays_heat, min(year) filter "
        "(spend_to_hold_saidi > 0) as first_year_to_spend, min(year) filter (spend_to_hold_saidi is null) "
        "as first_year_beyond_reach from marts.risk_forecast as years group by programme"
    )
    return {
        "forecast": {row["programme"]: row for row in programmes},
        "has_heat_path": results.row(f"{_HAS_HEAT_PATH} from marts.risk_forecast")["has"],
        "past": results.row("from marts.asset_history"),
    }


def forecast_tables(results: Results) -> dict[str, Table]:
    def of(programme: str, column: str) -> str:
        return f"any_value({column}) filter (programme = '{programme}')"

    step = f"ceil((max(year) over () - min(year) over ()) / {_ROWS_SHOWN - 1})::int"
    measures = (
        (_("Failures"), "failures", SIGNIFICANT),
        ("SAIFI", "saifi", SIGNIFICANT),
        (_("SAIDI, minutes"), "saidi_minutes", TENTHS),
        (results.money(_("Cost")), "cost_per_year", WHOLE),
    )
    holding = results.money(_("Spend to hold SAIDI")), "spend_to_hold_saidi", WHOLE
    return {
        "forecast": results.table(
            _("Forecast"),
            "from marts.risk_forecast order by programme, year",
            (_("Programme"), "if(programme = 'none', 'no_works', programme)", LABEL),
            (_("Year"), "year", YEAR),
            (_("Heat-wave days a year"), "heat_wave_days", TENTHS),
            *(
                (heading, column + suffix, kind)
                for name, column, kind in measures
                for heading, suffix in ((name, ""), (_("95% interval, from"), "_lower"), (_("to"), "_upper"))
            ),
            holding,
            *(
                (_("{figure}, at today's heat", figure=name), f"{column}_at_todays_heat", kind)
                for name, column, kind in (*measures, holding)
            ),
        ),
        "forecast_years": results.table(
            _("Forecast in brief"),
            "from (from marts.risk_forecast qualify year = max(year) over () or "
            f"(year - min(year) over ()) % greatest({step}, 1) = 0) group by year order by year",
            (_("Year"), "year", YEAR),
            *(
                (heading, of(programme, column), kind)
                for name, column, kind in measures
                for heading, programme in ((name, "none"), (_("with the works"), "planned"))
            ),
        ),
    }


def forecast_years(results: Results) -> str | None:
    """A panel for each figure: with and without the works, with intervals, and dashed at today's heat."""
    programmes = results.rows(
        "select programme, list(columns(* exclude programme) order by year) from marts.risk_forecast "
        "group by programme order by programme"
    )
    if not programmes or not any(programmes[0]["failures"]):
        return None
    is_large = max(programmes[0]["cost_per_year"][-1] or 0, 0) >= 2e6
    unit = _("{currency} million") if is_large else _("{currency} thousand")
    titles = {
        "failures": _("Failures a year"),
        "saifi": "SAIFI",
        "saidi_minutes": label("saidi_minutes"),
        "cost_per_year": f"{_('Cost a year')}, {unit.format(currency=results.settings['currency'])}",
    }
    shown = [name for name in titles if programmes[0][name][0] is not None]
    has_heat_path, columns = forecast_facts(results)["has_heat_path"], min(len(shown), 2)
    rows = len(shown) // columns
    with chart(0.5 + 1.75 * rows, rows, columns, sharex=True) as drawn:
        for axes, name in zip(drawn.panels, shown, strict=True):
            scale = 1 if name != "cost_per_year" else 1e6 if is_large else 1e3
            for row, colour, code in zip(programmes, (RED, BLUE), ("no_works", "planned"), strict=False):
                value, lower, upper, plain = (
                    [each / scale for each in row[name + suffix]]
                    for suffix in ("", "_lower", "_upper", "_at_todays_heat")
                )
                axes.fill_between(row["year"], lower, upper, color=colour, alpha=0.13, lw=0)
                axes.plot(row["year"], value, color=colour, label=label(code))
                if has_heat_path:
                    axes.plot(row["year"], plain, color=colour, lw=0.9, dashes=(4, 2))
            axes.set(title=titles[name], ylim=(0, None))
            axes.margins(x=0)
            axes.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            axes.xaxis.set_major_formatter(lambda year, _place: f"{year:.0f}")
        if has_heat_path:
            drawn.axes.plot([], [], color=INK, lw=0.9, dashes=(4, 2), label=_("At today's heat"))
        return drawn.image()
