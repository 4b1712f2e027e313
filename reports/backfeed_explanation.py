"""The part of `gridkeep explain` that gives the switching after a branch's fault."""

from collections.abc import Iterator

from reports.language import number
from reports.tables import Results, Row

_PURPOSES = {
    "isolate": "to isolate the fault",
    "split": "to keep within the limits",
    "backfeed": "to back-feed",
}
_LIMITS = {
    "loading": "as any more would overload {}",
    "voltage": "as with any more the voltage would be too low; it falls most along {}",
    "phases": "as the way through {} has too few phases",
    "no_convergence": "as with any more the load flow does not converge; the voltage falls most along {}",
}
_MOST_NODES = 20


def switching_steps(results: Results, branch_id: str) -> list[tuple[str, ...]]:
    return [
        (
            f"{step['step']}.",
            f"{step['action'].capitalize()} {step['switch_branch_id']} at {step['switch_node_id']}",
            "by remote control" if step["is_remote"] else "by hand",
            _PURPOSES[step["purpose"]],
        )
        for step in results.rows("from marts.backfeed_steps where branch_id = ? order by step", branch_id)
    ]


def about_backfeed(results: Results, branch_id: str) -> Iterator[str]:
    normal = results.row("from marts.branch_loading where branch_id = ?", branch_id)
    if normal.get("loading_pct"):
        yield f"At peak it carries {number(normal['load_kw'])} kW,"
        yield f"which is {normal['loading_pct']:.0f}% of its rating."
    if row := results.row("from marts.backfeed where branch_id = ?", branch_id):
        yield from _outcome(row)
        if not results.row("from marts.capacity_summary where branches_with_limit > 0"):
            yield "No branch has a rating that is used, so the capacity for that is assumed."
    elif normal:
        yield "Its fault leaves nothing that a tie could feed."
    if off := results.row("from marts.off_until_repair where branch_id = ? and nodes > 0", branch_id):
        names = ", ".join(off["node_ids"][:_MOST_NODES]) + ", …" * (off["nodes"] > _MOST_NODES)
        who = f" and {number(off['customers'])} customers" * bool(off["customers"])
        yield f"In all, {number(off['load_kw'])} kW{who} wait for the repair ({names})."
    if results.row("from marts.backfeed_steps where branch_id = ?", branch_id):
        yield "These steps are a planning study, not a switching order."
        yield "Whatever tripped is closed again once the fault is isolated."


def _outcome(row: Row) -> Iterator[str]:
    yield f"After a fault on it at peak, ties bring back {number(row['restored_kw'])} kW."
    if row["max_loading_pct"] is not None:
        yield f"The highest loading is then {row['max_loading_pct']:.1f}%, on {row['most_loaded_branch_id']}."
    if row["min_voltage_pu"] is not None:
        yield f"The lowest voltage is {row['min_voltage_pu']:.3f} pu."
    if nodes := row["shed_node_ids"]:
        names = ", ".join(nodes[:_MOST_NODES]) + ", …" * (len(nodes) > _MOST_NODES)
        who = f" and {number(row['shed_customers'])} customers" * bool(row["shed_customers"])
        reason = (
            f", {_LIMITS[row['limited_by']].format(row['limiting_branch_id'])}" if row["limited_by"] else ""
        )
        yield f"{number(row['shed_kw'])} kW{who} stay off until the repair ({names}){reason}."
        if not row["is_proven_best"]:
            yield "That is the best switching that was found; a better one may exist."
