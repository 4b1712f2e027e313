"""What a message says of a published run: what has changed, and what needs a person."""

from pathlib import Path

from warehouse.storage.comparison import changes_in_brief, compare_runs
from warehouse.storage.database import open_published

_WARNINGS = """
    select 'storm ' || hazard || ' ' || day,
        format('A storm is forecast for {}: about {:.0f} faults from {}.', day, expected_failures, hazard)
    from marts.daily_faults where is_forecast and is_storm

    union all
    select 'heat ' || min(day), format('A heat wave is forecast from {} to {}.', min(day), max(day))
    from marts.heat_wave_days, meta.run where is_heat_wave and day > as_of having count(*) > 0

    union all
    select 'late ' || work_id,
        format('The work {} was filed for {}, and is not built.', work_id, calendar_year)
    from marts.works where is_late

    union all
    select 'overspend ' || programme || ' ' || calendar_year,
        format(
            'The {} programme has spent or committed {:,} in {}, against a filed budget of {:,}.',
            programme, round(spent + committed)::bigint, calendar_year, round(budget)::bigint
        )
    from marts.delivery_by_year where spent + committed > budget + 0.5

    union all
    select distinct on (reason) 'skipped ' || reason, 'A plan was skipped. ' || reason
    from marts.analysis_status where status = 'skipped' and analysis in ('works', 'plan')

    union all
    select concat_ws(' ', check_name, table_name, value), table_name || ': ' || message
    from marts.data_findings where check_name in ('stale_table', 'shrunk_table')
    order by 1
"""
"""A key and a message for each warning. The key is stable between runs, so a warning is sent only once."""


def warnings_of(warehouse: Path) -> dict[str, str]:
    with open_published(warehouse) as db:
        return dict(db.sql(_WARNINGS).fetchall())


def news_of(warehouse: Path) -> tuple[str, list[str]]:
    """The run in a few words, and a line for each kind of change since the run before."""
    with open_published(warehouse) as db:
        [(name, as_of, run_id, runs)] = db.sql(
            "select name || if(is_synthetic, ' (synthetic data)', ''), as_of, run_id, "
            "(select count(*) from history.runs) from meta.run"
        ).fetchall()
    if runs < 2:
        return f"{name}, as of {as_of}", [f"Run {run_id} is published. It is the first."]
    changes = compare_runs(warehouse, ())
    before = changes["before"]
    lines = [f"- {line}" for line in changes_in_brief(changes)] or ["Nothing has changed."]
    return f"{name}, as of {as_of}", [
        f"Run {run_id} is published. Since the run as of {before['as_of']}:",
        *lines,
    ]
