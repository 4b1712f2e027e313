"""`gridkeep whatif`: the published network before and after a scenario, under the published settings."""

import json
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from analytics.plan import Assumptions, Case, Grid, Outcome, Work
from analytics.plan.candidates import replacement_cost, tie_cost
from analytics.reliability import Restoration, System, assess
from flows.analysis import Context, picked
from flows.steps.grid import new_rates, stored_grid, tie_length_km
from flows.steps.hazard import stored_hazard
from flows.steps.reliability import Equipment, stored_equipment
from warehouse.database import open_published
from warehouse.errors import UserError, nearest
from warehouse.project import Project
from warehouse.query import format_table
from warehouse.scenario import Scenario
from warehouse.settings_file import read_toml, stored_settings

Measures = dict[str, float | None]
_RATE, _SECTIONS_SHOWN = "failure_rate_per_year", 15


@dataclass(frozen=True)
class Comparison:
    before: Measures
    after: Measures
    cost: float | None
    """Of the cables and ties, at the plan's unit costs; None where a length is unknown."""
    sections: pl.DataFrame
    """Those whose double failures change, the largest change first."""
    notes: list[str]


def compare(project: Project, file: Path) -> Comparison:
    scenario = read_toml(file, Scenario)
    if scenario == Scenario():
        raise UserError(f"{file.name} changes nothing. Give it one of: {', '.join(Scenario.model_fields)}.")
    with open_published(project.warehouse) as db:
        context = Context(db, stored_settings(db))
        skipped = context.skipped
        if reason := skipped.get("reliability"):
            raise UserError(f"A scenario needs a network with failure rates. {reason}")
        if scenario.heat_wave_days_per_year is not None and (reason := skipped.get("heat_wave_hazard")):
            raise UserError(f"{file.name}: heat_wave_days_per_year: {reason}")
        return _Trial(context, scenario, file.name).compare(skipped)


def describe(comparison: Comparison, form: str) -> str:
    before, after, sections = comparison.before, comparison.after, comparison.sections
    if form == "json":
        return json.dumps(vars(comparison) | {"sections": sections.to_dicts()}, indent=1, ensure_ascii=False)
    rows = [
        (name, first, second, f"{second / first - 1:+z.2%}" if first else "")
        for name, first in before.items()
        if first is not None and (second := after[name]) is not None
    ]
    lines = format_table(["measure", "before", "after", "change"], rows)
    if sections.height:
        shown = sections.drop("^rate_.*$").head(_SECTIONS_SHOWN)
        lines += ["", f"Sections whose double failures change: {sections.height:,}. The largest changes:"]
        lines += format_table(shown.columns, shown.rows())
    cost = [f"At the plan's unit costs, the cables cost {comparison.cost:,.0f}."] if comparison.cost else []
    return "\n".join([*lines, "", *cost, *comparison.notes]).rstrip()


class _Trial:
    def __init__(self, context: Context, scenario: Scenario, file: str) -> None:
        self.context, self.scenario, self.file = context, scenario, file
        self.hazard, self.renewed = stored_hazard(context), new_rates(context)
        self.grid: Grid = stored_grid(context, self.renewed)
        self.assumptions = picked(Assumptions, context.settings.plan)
        self.works = [self._replacement(), *self._ties()]

    def compare(self, skipped: dict[str, str]) -> Comparison:
        equipment, notes = stored_equipment(self.context), []
        before, after = self._indices(equipment), self._indices(self._changed(equipment))
        sections = pl.DataFrame()
        if self.hazard:
            today = Case(self.context.settings.sections.rate_basis, self.hazard.days_per_year)
            days = self.scenario.heat_wave_days_per_year
            first = self.grid.outcome(today)
            second = self.grid.outcome(
                today if days is None else replace(today, days_per_year=days), self.works
            )
            before, after = self._exposure(first) | before, self._exposure(second) | after
            sections = _changed_sections(first, second)
        else:
            notes.append(f"Double failures were not assessed. {skipped['heat_wave_hazard']}")
        if "saidi_minutes_by_crew" in before:
            notes.append("The fixed model knows no sensor or remote control, so the crew model is shown too.")
        cost = sum(work.cost for work in self.works)
        return Comparison(before, after, None if math.isnan(cost) else cost, sections, notes)

    def _known(self, key: str, name: str, known: Collection[str], what: str) -> str:
        if name not in known:
            raise UserError(
                f"{self.file}: {key}: {name!r} is not {what}. The nearest is {nearest(name, known)!r}."
            )
        return name

    def _replacement(self) -> Work:
        lengths = dict(self.grid.branches.select("branch_id", pl.col("length_km").fill_null(math.nan)).rows())
        names = sorted(
            {self._known("replace", name, lengths, "a connected branch") for name in self.scenario.replace}
        )
        cost = replacement_cost([lengths[name] for name in names], self.assumptions)
        return Work("replace", cost, branch_ids=tuple(names))

    def _ties(self) -> list[Work]:
        nodes, works = set(self.grid.nodes["node_id"]), []
        for number, tie in enumerate(self.scenario.ties, start=1):
            ends = tuple(self._known("ties", end, nodes, "a node") for end in (tie.from_node, tie.to_node))
            if tie.from_node == tie.to_node:
                raise UserError(f"{self.file}: ties: both ends are {tie.to_node!r}. Name two nodes.")
            length = (
                tie_length_km(self.grid, ends, self.assumptions) if tie.length_km is None else tie.length_km
            )
            if length is None:
                raise UserError(f"{self.file}: ties: {' or '.join(ends)} has no coordinates. Give length_km.")
            works.append(Work(f"~tie-{number}", tie_cost(length, self.assumptions), length, ends=ends))
        return works

    def _changed(self, equipment: Equipment) -> Equipment:
        """A tie is normally open, has a disconnector at each end, and fails like the average new cable."""
        replacement, *ties = self.works
        new = equipment.branches.update(self.renewed.select("branch_id", _RATE), on="branch_id")
        per_km = float(new[_RATE].sum()) / length if (length := float(new["length_km"].sum())) else 0
        added = [
            {
                "branch_id": tie.work_id,
                "from_node": tie.ends[0],
                "to_node": tie.ends[1],
                "normally_open": True,
            }
            | {_RATE: per_km * (tie.length_km or 0)}
            for tie in ties
        ]
        branches = equipment.branches.update(
            new.filter(pl.col("branch_id").is_in(replacement.branch_ids)), on="branch_id"
        )
        branches = pl.concat([branches, pl.DataFrame(added, branches.schema)])
        if self.hazard and (days := self.scenario.heat_wave_days_per_year) is not None:
            hotter = (
                replace(self.hazard, days_per_year=days).average_over_normal / self.hazard.average_over_normal
            )
            branches = branches.with_columns(pl.col(_RATE) * hotter)

        ends = {
            name: pair
            for name, *pair in equipment.branches.select("branch_id", "from_node", "to_node").rows()
        }
        devices = [(tie.work_id, end, "disconnector", False) for tie in ties for end in tie.ends]
        for device in self.scenario.devices:
            branch = self._known("devices", device.branch_id, ends, "a connected branch")
            node = self._known("devices", device.node_id, ends[branch], f"an end of {branch}")
            devices.append((branch, node, device.kind, device.remote))
        listed = pl.DataFrame(devices, equipment.devices.schema, orient="row")
        return Equipment(equipment.nodes, branches, pl.concat([equipment.devices, listed]))

    def _indices(self, equipment: Equipment) -> Measures:
        system = System.from_frames(*equipment)
        restoration = picked(Restoration, self.context.settings.restoration)
        measures: Measures = {"branch_failures_per_year": float(equipment.branches[_RATE].sum())}
        measures |= assess(system, restoration).indices
        if restoration.model == "fixed" and any(
            each.remote or each.kind == "sensor" for each in self.scenario.devices
        ):
            measures["saidi_minutes_by_crew"] = assess(system, replace(restoration, model="crew")).indices[
                "saidi_minutes"
            ]
        return measures

    def _exposure(self, outcome: Outcome) -> Measures:
        has_load = outcome.sections["load_kw_per_year"].count() > 0
        return {
            "sections": outcome.sections.height,
            "eligible_sections": int(outcome.sections["is_eligible"].sum()),
            "heat_wave_customers_cut_off_per_year": outcome.customers_per_year,
            "heat_wave_energy_not_supplied_mwh": outcome.energy_mwh(self.assumptions) if has_load else None,
        }


def _changed_sections(before: Outcome, after: Outcome) -> pl.DataFrame:
    """As in the plan, a section that a tie splits is given the rate of its most exposed part."""
    parts = (
        before.parts_in(after).group_by("section_id").agg(parts=pl.len(), later=pl.col("rate_per_year").max())
    )
    first, second = pl.col("rate_per_year"), pl.col("later")
    return (
        before.sections.join(parts, on="section_id")
        .filter((first - second).abs() > 1e-9 * first)
        .sort(-(first - second).abs(), "section_id")
        .select(
            "section_id",
            "customers",
            "parts",
            rate_before_per_year=first,
            rate_after_per_year=second,
            return_period_before_years=pl.when(first > 0).then(1 / first),
            return_period_after_years=pl.when(second > 0).then(1 / second),
        )
    )
