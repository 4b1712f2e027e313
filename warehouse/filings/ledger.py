"""Where each filed work stands: its progress, its place in today's network, and the budget that it takes."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from analytics.works.change import Change
from analytics.works.kinds import change_of, kind_of
from analytics.works.work import Work
from warehouse.filings.following import Following, Row, is_relaid
from warehouse.filings.format import FILES, OLD_RATES, SCHEMAS, Filing, columns, table_name
from warehouse.filings.payments import Payments
from warehouse.filings.progress import TABLE
from warehouse.filings.years import PlanYears, open_year
from warehouse.findings import PLACE, Findings

_FILING = columns(
    text="name supersedes run_id settings",
    whole="number first_year start_year format",
    date="as_of filed_on",
    number="risk_per_year",
)
_PROMISES = ("works", "work_branches", *(table_name(file) for file in FILES if file.startswith("basis/")))
"""The tables that say what an amended filing promised."""
LEDGER = {
    "filing": _FILING,
    "amended_filings": _FILING,
    "work_payments": columns(text="work_id programme", whole="calendar_year", number="spent committed"),
    "filed_states": pl.Schema(
        SCHEMAS["earlier_works"]
        | columns(
            flag="is_current is_late is_built is_open",
            text="scope_change",
            whole="due_year budget_year",
            number="charged",
            date="built_on",
        )
    ),
    "filed_scopes": pl.Schema(SCHEMAS["work_branches"] | columns(text="filed_branch_id")),
    "filed_heirs": columns(text="filed_branch_id branch_id", flag="is_relaid"),
    "built_works": columns(
        text="work_id kind branch_id node_id from_node to_node",
        number="length_km tie_rate_per_year caught_share factor midway_rate",
        flag="is_remote is_in_gis",
        date="built_on",
    ),
}
"""The `derived` tables that are computed from the filing in force. dbt's sources say what each holds."""


def no_ledger() -> dict[str, pl.DataFrame]:
    own = {f"filed_{name}": schema for name, schema in SCHEMAS.items()}
    return {name: schema.to_frame() for name, schema in (own | LEDGER).items()} | _amended([])


def _amended(filings: Sequence[Filing]) -> dict[str, pl.DataFrame]:
    """The tables of these filings together, each row with its filing's `number`."""

    def numbered(table: pl.DataFrame, number: int) -> pl.DataFrame:
        return table.with_columns(number=pl.lit(number, pl.Int64))

    return {
        f"amended_{name}": pl.concat(
            [
                numbered(SCHEMAS[name].to_frame(), 0),
                *(numbered(each.tables[name], each.manifest.number) for each in filings),
            ]
        )
        for name in _PROMISES
    }


def _described(filing: Filing) -> Row:
    manifest = filing.manifest
    facts = {
        "name": filing.name,
        "filed_on": manifest.filed_at.date(),
        "settings": manifest.settings_in_force,
    }
    return manifest.model_dump() | facts


@dataclass(frozen=True)
class Ledger:
    filings: Sequence[Filing]
    """Oldest first: the amended filings, and then the one in force."""
    network: Following
    years: PlanYears
    as_of: dt.date
    device_life_years: int
    findings: Findings

    @property
    def filing(self) -> Filing:
        return self.filings[-1]

    def tables(self, reported: Iterable[Row], spend: pl.DataFrame) -> dict[str, pl.DataFrame]:
        filing, payments = self.filing, Payments(self.filings, spend, self.as_of, self.findings)
        reported = list(map(payments.with_costs, reported))
        filed = filing.tables["work_branches"].rows_by_key("work_id", named=True, include_key=True)
        ties = [work for work in reported if work["from_node"]]
        rows: dict[str, list[Row]] = {name: [] for name in LEDGER}
        rows["filing"], rows["amended_filings"] = (
            [_described(filing)],
            list(map(_described, self.filings[:-1])),
        )
        for work in reported:
            scope = list(self._scope(work, filed.get(work["work_id"], [])))
            state = self._state(work, scope, filed.get(work["work_id"], []), ties)
            if state["is_current"] or state["is_built"] or state["status"] == "cancelled":
                self._report(state, scope)
                rows["filed_states"].append(state)
                rows["filed_scopes"] += scope
                # Unlike `state`, `work` says whether the GIS showed it when the plan was filed.
                if not work["is_in_gis"] or _relaid_branches(_change(work, scope)):
                    rows["built_works"] += self._built(state, scope)
        rows["filed_heirs"] = list(self._successors())
        rows["work_payments"] = list(payments.by_year(rows["filed_states"]))
        own = {f"filed_{name}": table for name, table in filing.tables.items()} | _amended(self.filings[:-1])
        return own | {name: _frame(rows[name], schema) for name, schema in LEDGER.items()}

    def _successors(self) -> Iterator[Row]:
        network, as_of = self.network, self.filing.manifest.as_of
        for old, names in network.successors.items():
            for name in names:
                relaid = is_relaid(network.branches[name]["laid_on"], network.filed[old]["laid_on"], as_of)
                yield {"filed_branch_id": old, "branch_id": name, "is_relaid": relaid}

    def _scope(self, work: Row, filed: list[Row]) -> Iterator[Row]:
        """A row for each of the work's branches as it is today, with its share of the filed rates."""
        for old in filed:
            successors = [
                self.network.branches[name] for name in self.network.successors.get(old["branch_id"], ())
            ]
            lengths = [each["length_km"] for each in successors]
            lengths = lengths if all(lengths) else [1] * len(successors)
            for successor, length in zip(successors, lengths, strict=True):
                name_today, start, end = successor["branch_id"], successor["from_node"], successor["to_node"]
                if start and work["node_id"] in (None, start, end):
                    amounts = (name for name in (*OLD_RATES.split(), "length_km") if old[name] is not None)
                    shares = {name: old[name] * length / sum(lengths) for name in amounts}
                    yield old | shares | {"branch_id": name_today, "filed_branch_id": old["branch_id"]}

    def _state(self, work: Row, scope: list[Row], filed: list[Row], ties: list[Row]) -> Row:
        status, change = work["status"], self._scope_change(work, scope, filed)
        in_gis = work["is_in_gis"] or self._is_in_gis(work, scope, ties)
        is_built = status == "done" or (bool(in_gis) and status != "cancelled")
        due, built_on = work["planned_year"] or work["calendar_year"], work["completed_on"]
        if in_gis and _relaid_branches(_change(work, scope)) and not built_on:
            days = (
                self.network.branches[each["branch_id"]]["laid_on"] for each in scope if self._is_relaid(each)
            )
            built_on = max(days, default=None)
        spent, is_pending = work["actual_cost"], not is_built and status != "cancelled"
        if is_pending and not change and self._dead_ends(work):
            change = "lost"
        if is_pending:
            year = max(due, self.years.start_year)
        else:
            year = built_on.year if built_on else min(due, self.as_of.year)
            year = max(year, self.filing.manifest.start_year) if work["is_current"] else year
        if status == "cancelled":
            charged, is_late = spent or 0, False
        elif status == "done":
            charged = work["cost"] if spent is None else spent
            is_late = bool(built_on and built_on.year > work["calendar_year"])
        else:
            charged = max(work["cost"], spent or 0)
            is_late = (built_on.year if built_on else open_year(self.as_of)) > work["calendar_year"]
        return work | {
            "is_in_gis": in_gis,
            "is_built": is_built,
            "is_open": is_pending and change != "lost",
            "is_late": is_late,
            "scope_change": change,
            "due_year": due,
            "budget_year": year,
            "charged": charged,
            "built_on": built_on,
        }

    def _scope_change(self, work: Row, scope: list[Row], filed: list[Row]) -> str | None:
        nodes = set(filter(None, (work["node_id"], work["from_node"], work["to_node"])))
        if not nodes <= self.network.nodes or (work["branch_ids"] and not scope):
            return "lost"
        if {each["filed_branch_id"] for each in scope} != {each["branch_id"] for each in filed}:
            return "partly_lost"
        return "followed" if any(each["branch_id"] != each["filed_branch_id"] for each in scope) else None

    def _dead_ends(self, work: Row) -> list[str]:
        """Those ends of a tie that are in the network, but have no supply in normal running."""
        ends = (work[side] for side in ("from_node", "to_node") if work[side] in self.network.nodes)
        return [node for node in ends if node not in self.network.supplied]

    def _is_in_gis(self, work: Row, scope: list[Row], ties: list[Row]) -> bool | None:
        """Whether today's GIS shows a work; None for a kind that it cannot show, such as monitoring."""
        is_done, change = work["status"] == "done", _change(work, scope)
        if change.ties:
            return self.network.shows_tie(work, [each for each in ties if each is not work], is_done=is_done)
        if change.renewed:
            return all(self._shows_new(each, is_done=is_done) for each in scope)
        if change.buried:
            return not any(self.network.branches[name]["overhead"] for name in change.buried)
        if change.devices or change.remote_stations:
            return self.network.shows_devices(change, is_done=is_done)
        return False if work["branch_ids"] and not scope else None

    def _is_relaid(self, branch: Row) -> bool:
        today = self.network.branches[branch["branch_id"]]
        return is_relaid(today["laid_on"], branch["laid_on"], branch["rated_on"])

    def _shows_new(self, branch: Row, *, is_done: bool) -> bool:
        """Whether a branch looks renewed: by its date or, if the work is done, by a low given rate."""
        given = self.network.branches[branch["branch_id"]]["given_rate"]
        return self._is_relaid(branch) or (is_done and given is not None and given < _midway_rate(branch))

    def _built(self, work: Row, scope: list[Row]) -> list[Row]:
        """A row for each part of a work's change that the input may not show. Its `kind` says which part."""
        if not work["is_built"] or work["scope_change"] == "lost":
            return []
        change, is_shown = _change(work, scope), bool(work["is_in_gis"])
        rows = [
            {"kind": "replace", "branch_id": each["branch_id"], "midway_rate": _midway_rate(each)}
            | {"is_in_gis": is_shown or self._shows_new(each, is_done=True)}
            for each in scope
            if each["branch_id"] in _relaid_branches(change)
        ]
        rows += [{"kind": "underground", "branch_id": name} for name in change.buried]
        rows += [{"kind": "covered_conductor", "branch_id": name} for name in change.covered]
        rows += [{"kind": "flood_proof", "node_id": name} for name in change.flood_proofed]
        rows += [{"kind": "remote_control", "node_id": node} for node in change.remote_stations]
        if not is_shown:
            rows += [{"kind": "new_tie"} for _ in change.ties]
            rows += [device._asdict() for device in change.devices]
        is_equipment = kind_of(Work.from_row(work, ())).is_equipment
        if not (is_equipment and self.as_of.year > work["budget_year"] + self.device_life_years):
            rows += [
                {"kind": "monitoring", "branch_id": name, "caught_share": share}
                for name, share in change.caught
            ]
            rows += [each._asdict() | {"kind": "rate_factor"} for each in change.rate_factors]
        return [work | row for row in rows]

    def _report(self, work: Row, scope: list[Row]) -> None:
        place: dict[str, Any] = {name: work[name] for name in PLACE}
        place |= {"table_name": TABLE, "column_name": "work_id", "value": work["work_id"]}
        status, change, in_gis = work["status"], work["scope_change"], work["is_in_gis"]
        if change == "lost" and status != "cancelled" and (dead := self._dead_ends(work)):
            message = (
                f"The end {dead[0]} of this tie has no supply in normal running, so it cannot be valued; "
                "its money is still set aside. Correct the open points, or cancel the work in work_progress."
            )
            self.findings.add("warning", "filed_asset_gone", message, **place)
        elif change and status != "cancelled" and not in_gis:
            names = ", ".join(dict.fromkeys(each["branch_id"] for each in scope))
            severity, check, message = _SCOPE_FINDINGS[change]
            self.findings.add(severity, check, message.format(names), **place)
        if status == "done" and in_gis is False and change != "lost":
            message = (
                "The work is reported done, but the GIS does not show it. It counts as built meanwhile. "
                f"{_how_to_show(_change(work, scope))}"
            )
            self.findings.add("warning", "done_not_in_gis", message, **place)
        if in_gis and status != "done":
            effect = "That is no delivery of the plan" if status == "cancelled" else "It counts as built"
            message = (
                f"The GIS shows this work, but its status is {status}. {effect}. Report it done in "
                "work_progress, with its date and cost, or correct the GIS."
            )
            self.findings.add("warning", "in_gis_not_done", message, **place)


_SCOPE_FINDINGS: dict[str, tuple[Any, str, str]] = {
    "followed": ("info", "filed_work_followed", "Its branch has a new id, so the work is now on {}."),
    "partly_lost": (
        "warning",
        "filed_asset_gone",
        "A branch of this work has left the network, so only {} is valued. Name the old id in its "
        "successor's replaces, or cancel the work.",
    ),
    "lost": (
        "warning",
        "filed_asset_gone",
        "The branch or node of this work has left the network, so it cannot be valued; its money is still "
        "set aside. Name the old id in its successor's replaces, or cancel the work in work_progress.",
    ),
}


def _change(work: Row, scope: list[Row]) -> Change:
    """What a work does to today's network. It does nothing if all its branches have gone."""
    is_lost = work["branch_ids"] and not scope
    return (
        Change()
        if is_lost
        else change_of(Work.from_row(work, dict.fromkeys(each["branch_id"] for each in scope)))
    )


def _relaid_branches(change: Change) -> tuple[str, ...]:
    """The branches in which a change lays new cable."""
    return change.renewed + change.buried


def _how_to_show(change: Change) -> str:
    if change.buried:
        return "Set overhead to false on its branches, and give them their installed_on."
    if change.renewed:
        return "Give the branch or its new cables their installed_on."
    if change.ties:
        return "Add it to the branches, between its two nodes or with the work's id as its own."
    if change.remote_stations:
        return "Mark each breaker and disconnector of the station as remote."
    return "Add it to the devices."


def _midway_rate(branch: Row) -> float:
    """Outside heat waves: the rate half-way between the old cable's and the new one's, as they were filed."""
    old, new = branch["failure_rate_per_year"], branch["new_rate_per_year"]
    return float(branch["normal_rate_per_year"] * (1 + new / old) / 2) if old else 0


def _frame(rows: list[Row], schema: pl.Schema) -> pl.DataFrame:
    return pl.DataFrame(
        [[row.get(name) for name in schema] for row in rows], schema, orient="row", strict=False
    )
