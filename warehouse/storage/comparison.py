"""`gridkeep runs` and `gridkeep diff`: the published runs, and what changed between two of them."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from warehouse.errors import UserError, nearest
from warehouse.storage.database import open_published
from warehouse.storage.query import format_table, plain

Rows = list[dict[str, Any]]
_ROWS_SHOWN, _NAMED_IN_BRIEF = 15, 5

_HEADLINES = """
    select run_id, coalesce(branches, 0) as branches, failures_per_year, eligible_sections,
        coalesce(resilience_works, 0) + coalesce(general_works, 0) as works, plan_cost, saifi,
        coalesce(risk.saidi_minutes, indices.saidi_minutes) as saidi_minutes,
        coalesce(general_works, 0) as general_works, general_cost, risk_per_year,
        coalesce(resilience_works, 0) as resilience_works,
        indices.saidi_minutes - coalesce(event_saidi_minutes, 0) as single_fault_saidi_minutes
    from history.runs
    left join (
        select run_id, count(*) as branches, sum(failure_rate_per_year order by branch_id) failures_per_year
        from history.branch_risk group by run_id
    ) using (run_id)
    left join (
        select run_id, sum(is_eligible::int) as eligible_sections from history.section_risk group by run_id
    ) using (run_id)
    left join (
        select run_id, count(*) as resilience_works, sum(cost order by cost) as plan_cost
        from history.plan_interventions group by run_id
    ) using (run_id)
    left join (
        select run_id, count(*) as general_works, sum(cost order by cost) as general_cost
        from history.works where programme = 'general' group by run_id
    ) using (run_id)
    left join (
        select run_id, cost_per_year as risk_per_year, saidi_minutes, event_saidi_minutes
        from history.risk_summary where stage = 'today'
    ) as risk using (run_id)
    left join (from history.reliability_indices where scope = 'system') as indices using (run_id)
"""
RUNS = f"""
    select run_id, as_of, date_trunc('second', finished_at) finished_at, version, figures.* exclude (run_id)
    from history.runs join ({_HEADLINES}) as figures using (run_id)
    order by runs.finished_at
"""


def _both(table: str, key: str) -> str:
    return (
        f"(from history.{table} where run_id = $1) as old "
        f"full join (from history.{table} where run_id = $2) as new using ({key})"
    )


_STATES = """
    select work_id, state, actual_cost from (
        select
            run_id, work_id, actual_cost,
            concat_ws(
                ', ', coalesce(filed.status, 'proposed'), if(filed.is_late, 'late', null),
                if(is_in_gis, 'in the GIS', null),
                if(filed.status = 'done' and not is_in_gis, 'not in the GIS', null)
            ) as state
        from history.plan_delivery as filed full join history.works using (run_id, work_id)
    )
"""
_SECTION = "section_id, old.return_period_years as years_before, new.return_period_years as years_after"
_CHANGES = {
    "tables": (
        "Input tables whose size changed",
        "select table_name, old.row_count as rows_before, new.row_count as rows_after "
        f"from {_both('input_tables', 'table_name')} where rows_before <> rows_after order by 1",
    ),
    "became_eligible": (
        "Sections that became eligible, with their return periods",
        f"select {_SECTION} from {_both('section_risk', 'section_id')} "
        "where new.is_eligible and old.is_eligible is not true order by years_after, section_id",
    ),
    "no_longer_eligible": (
        "Sections that are no longer eligible",
        f"select {_SECTION} from {_both('section_risk', 'section_id')} "
        "where old.is_eligible and new.is_eligible is not true order by years_before, section_id",
    ),
    "ranks": (
        "Branches whose rank changed, the most places first",
        "select branch_id, old.risk_rank as rank_before, new.risk_rank as rank_after, "
        "old.failure_rate_per_year as rate_before, new.failure_rate_per_year as rate_after "
        f"from {_both('branch_risk', 'branch_id')} where rank_before <> rank_after "
        "order by abs(rank_after - rank_before) desc, rank_after",
    ),
    "branches": (
        "Branches that were added or removed",
        "select branch_id, if(old.run_id is null, 'added', 'removed') as change "
        f"from {_both('branch_risk', 'branch_id')} where old.run_id is null or new.run_id is null order by 1",
    ),
    "works": (
        "Works that entered or left a programme, or moved to another year",
        "select work_id as intervention_id, old.calendar_year as year_before, new.calendar_year as "
        "year_after, coalesce(new.cost, old.cost) as cost, old.programme as programme_before, "
        "new.programme as programme_after, coalesce(state, 'not proposed') as state "
        f"from {_both('works', 'work_id')} left join ({_STATES} where run_id = $2) using (work_id) "
        "where (year_before, programme_before) is distinct from (year_after, programme_after) order by 4 "
        "desc, 1",
    ),
    "work_states": (
        "Works whose state changed",
        "select work_id, old.state as state_before, new.state as state_after, new.actual_cost "
        f"from ({_STATES} where run_id = $1) as old full join ({_STATES} where run_id = $2) as new "
        "using (work_id) where state_before is distinct from state_after "
        "and coalesce(nullif(state_before, 'proposed'), nullif(state_after, 'proposed')) is not null "
        "order by starts_with(state_after, 'planned'), state_after, work_id",
    ),
}
_TITLES = {"figures": "Headline figures", "files": "Input files", "settings": "Settings"} | {
    name: title for name, (title, _query) in _CHANGES.items()
}


def compare_runs(warehouse: Path, names: Sequence[str]) -> dict[str, Any]:
    """The two runs, and a list of rows for each kind of change."""
    with open_published(warehouse) as db:

        def rows(query: str, *values: str) -> Rows:
            result = db.execute(query, values)
            columns = [column[0] for column in result.description]
            return [dict(zip(columns, row, strict=True)) for row in result.fetchall()]

        runs = {run["run_id"]: run for run in rows("from history.runs order by finished_at")}
        pair = _chosen(list(runs), names)
        old, new = (runs[run_id] for run_id in pair)
        figures = [
            rows(f"select * exclude (run_id) from ({_HEADLINES}) where run_id = ?", each)[0] for each in pair
        ]
        files = _differences("file", old["input_sha256"], new["input_sha256"])
        settings = [dict(_flattened(json.loads(run["settings"]))) for run in (old, new)]
        return {
            "before": {key: old[key] for key in ("run_id", "as_of", "version")},
            "after": {key: new[key] for key in ("run_id", "as_of", "version")},
            "figures": _differences("figure", *figures),
            "files": [{"file": row["file"], "change": _change(row)} for row in files],
            "settings": _differences("setting", *settings),
        } | {name: rows(query, *pair) for name, (_title, query) in _CHANGES.items()}


def describe(changes: dict[str, Any], form: str) -> str:
    if form == "json":
        return json.dumps(plain(changes), indent=1, ensure_ascii=False)
    runs = ("{run_id} (as of {as_of})".format(**changes[side]) for side in ("before", "after"))
    lines = ["From {} to {}.".format(*runs)]
    for name, title in _TITLES.items():
        if rows := changes[name]:
            shown = [list(row.values()) for row in rows[:_ROWS_SHOWN]]
            lines += ["", f"{title}:", *format_table(list(rows[0]), shown)]
            if more := len(rows) - len(shown):
                lines.append(f"… and {more:,} more; --format json lists them all.")
    return "\n".join(lines if len(lines) > 1 else [*lines, "Nothing changed."])


def changes_in_brief(changes: dict[str, Any]) -> Iterator[str]:
    """A line for each headline figure that changed, and one for each other kind of change."""
    for row in changes["figures"]:
        before, after = (_rounded(row[side]) for side in ("before", "after"))
        yield from [f"{row['figure']}: {before}, now {after}"] * (before != after)
    for name, title in _TITLES.items():
        if name != "figures" and (rows := changes[name]):
            first = ", ".join(str(next(iter(row.values()))) for row in rows[:_NAMED_IN_BRIEF])
            yield f"{title}: {len(rows):,} ({first}{', …' * (len(rows) > _NAMED_IN_BRIEF)})"


def _rounded(value: float | None) -> str:
    return "none" if value is None else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _chosen(known: list[str], names: Sequence[str]) -> list[str]:
    if len(names) > 2:
        raise UserError("Give two runs at most. `gridkeep runs` lists them.")
    if not names and len(known) < 2:
        raise UserError("There is only one run, so nothing to compare. Refresh again first.")
    found = []
    for name in names:
        if len(matches := [run_id for run_id in known if run_id.startswith(name)]) != 1:
            problem = (
                f"fits {len(matches)} runs"
                if matches
                else f"is no run; the nearest is {nearest(name, known)}"
            )
            raise UserError(f"{name!r} {problem}. `gridkeep runs` lists them.")
        found += matches
    return [*found, known[-1]][:2] if found else known[-2:]


def _differences(what: str, old: dict[str, Any], new: dict[str, Any]) -> Rows:
    keys = [key for key in old | new if old.get(key) != new.get(key)]
    return [{what: key, "before": old.get(key), "after": new.get(key)} for key in keys]


def _change(row: dict[str, Any]) -> str:
    return "added" if row["before"] is None else "removed" if row["after"] is None else "changed"


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list):  # a key that a later release added, and that is not set, is no change
            yield prefix + key, [_without_unset(each) if isinstance(each, dict) else each for each in value]
        else:
            yield prefix + key, value


def _without_unset(section: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in section.items() if value is not None}
