"""What only a branch's panel shows. To keep them small, lists are in the order of the branches' ids."""

from typing import Any

from reports.explorer.columns import short
from reports.labels import factor_label
from reports.tables import Results, Row

FAILURES_SHOWN, RUNS_SHOWN = 10, 24
_EVENTS = """
    select parts.branch_id, events.* exclude (branch_id)
    from (
        select
            * exclude (customers),
            (sum(customers) over (partition by event_number))::bigint as customers
        from intermediate.int_failures
        where not planned
        qualify failures > 0
    ) as events
    join derived.record_holders as holders
        on logged_id = events.branch_id
        and (logged_id = holders.branch_id or coalesce(day >= first_day, true))
    join marts.network_branches as parts on parts.input_branch_id = holders.branch_id
"""


def details(results: Results) -> Row:
    return {each.__name__.lstrip("_"): each(results) for each in (_factors, _failures, _backfeeds, _history)}


def _by_branch(results: Results, item: str, source: str) -> list[Any]:
    """For each branch in the order of the ids, one value made of its rows."""
    return results.columns(
        f"select item from marts.branch_risk left join (select branch_id, {item} as item {source} "
        "group by branch_id) using (branch_id) order by branch_id"
    )[0]


def _factors(results: Results) -> Row:
    """Each branch's rate factors: an index into `names`, the factor, and the branch's value and level."""
    kinds = results.rows("select distinct kind, covariate from marts.branch_rate_factors order by all")
    item = f"list((name, {short('factor')}, printf('%.3g', value)::double, level) order by position)"
    name = "dense_rank() over (order by kind, covariate) - 1"
    source = f"from (select *, {name} as name from marts.branch_rate_factors)"
    return {"names": [factor_label(**kind) for kind in kinds], "rows": _by_branch(results, item, source)}


def _failures(results: Results) -> list[Any]:
    """Each branch's count of unplanned failures, and the latest. Parts of a split branch share them."""
    latest = "list((day::text, component, cause, customers) order by started_at desc, cause, customers)"
    item = f"(sum(failures)::bigint, {latest}[:{FAILURES_SHOWN}])"
    return _by_branch(results, item, f"from ({_EVENTS})")


def _backfeeds(results: Results) -> Row:
    """The outcome of each fault's back-feed, and its steps. Equal lists of steps are stored once."""
    figures = ", ".join(map(short, ("restored_kw", "max_loading_pct", "min_voltage_pu")))
    outcome = f"first(({figures}, shed_customers, shed_node_ids, limiting_branch_id, limited_by))"
    step = "(action, switch_branch_id, switch_node_id, is_remote)"
    own = _by_branch(results, f"list({step} order by step)", "from marts.backfeed_steps")
    numbers: dict[tuple[object, ...], int] = {}
    sequence = [numbers.setdefault(tuple(steps or ()), len(numbers)) for steps in own]
    return {
        "outcomes": _by_branch(results, outcome, "from marts.backfeed"),
        "sequence": sequence,
        "steps": list(numbers),
        "off": _by_branch(results, "first((nodes, node_ids))", "from marts.off_until_repair where nodes > 0"),
    }


def _history(results: Results) -> Row:
    runs = f"(from history.runs order by finished_at desc limit {RUNS_SHOWN})"
    source = (
        f"from (select branch_id from marts.branch_risk) cross join {runs} "
        "left join history.branch_risk using (branch_id, run_id)"
    )
    return {
        "dates": results.columns(f"select as_of::text from {runs} order by finished_at")[0],
        "ranks": _by_branch(results, "list(risk_rank order by finished_at)", source),
    }
