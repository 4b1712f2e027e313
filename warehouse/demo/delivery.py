"""The synthetic utility's first year under a filed plan: what was built, what slipped, what the GIS shows."""

import datetime as dt
import json
import math
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from warehouse.demo import truth
from warehouse.project import Project

FILED_AS_OF = dt.date(truth.END.year - 1, 12, 31)
FILING = f"{truth.END.year}-{truth.END.year + 2}"
PROGRESS_FILE = "work_progress.csv"
_COST_SPREAD, _MEAN_OVERRUN = 0.12, 1.04
_SLIPPED = (
    ("started", 0.4, "The permit to dig came in November."),
    ("cancelled", 0.05, "The building is to be pulled down."),
    ("planned", None, "The switchgear is on order."),
)
"""For three of the year's works: the status, the share of the cost that is spent, and the note."""
Row = dict[str, Any]


def live_first_year(project: Project, seed: int) -> None:
    """Write `work_progress`, and bring the exports and the truth into line with it."""
    rng, year = np.random.default_rng([seed, truth.END.year]), truth.END.year
    works = pl.read_csv(project.filed / FILING / "works.csv", infer_schema=False, glob=False).to_dicts()
    exports, rows = _Exports(project), list[tuple[object, ...]]()
    due = [work for work in works if work["calendar_year"] == str(year) and not exports.relaid_on(work)]
    cables, devices = ([each for each in due if bool(each["node_id"]) == has] for has in (False, True))
    cables.sort(key=lambda work: work["kind"] != "replace")
    slipped = [cables[-1] if len(cables) > 1 else None, *devices[:-3:-1]] if len(devices) > 4 else []
    for work, (status, share, note) in zip(slipped, _SLIPPED, strict=False):
        if work:
            rows.append((work["work_id"], status, None, share and round(share * float(work["cost"])), note))
            due.remove(work)
    days = [dt.date(year, 2, 1) + dt.timedelta(int(day)) for day in rng.integers(300, size=len(due))]
    for work in works:
        cost = round(float(work["cost"]) * _MEAN_OVERRUN * rng.lognormal(0, _COST_SPREAD))
        if day := exports.relaid_on(work):
            rows.append((work["work_id"], "done", day, cost, "Brought forward, as the cable was failing."))
        elif work in due:
            rows.append((work["work_id"], "done", str(done_on := days[due.index(work)]), cost, None))
            if done_on < max(days):  # the GIS has yet to show the last one
                exports.build(work, done_on, rng)
    exports.write()
    names = ["work_id", "status", "completed_on", "actual_cost", "note"]
    progress = pl.DataFrame(rows, names, orient="row", infer_schema_length=None)
    progress.write_csv(project.input / PROGRESS_FILE)


class _Exports:
    """The files that a work changes, as text."""

    def __init__(self, project: Project) -> None:
        self.project, self.truth = project, json.loads((project.root / "truth.json").read_text("utf-8"))
        self.tables = {
            name: pl.read_csv(project.input / f"{name}.csv", infer_schema=False, glob=False)
            for name in ("cables", "joints", "devices", "failures")
        }

    def relaid_on(self, work: Row) -> str | None:
        """When the cable of a replacement was renewed anyway, after the plan was filed."""
        cables = self.tables["cables"].filter(
            pl.col("branch_id") == (work["branch_ids"] or ""), pl.col("installed_on") > str(FILED_AS_OF)
        )
        return str(cables["installed_on"][0]) if work["kind"] == "replace" and cables.height else None

    def build(self, work: Row, day: dt.date, rng: np.random.Generator) -> None:
        """Show a replacement or remote control. The GIS is late with any other kind of work."""
        if work["kind"] == "remote_control":
            is_switch = (pl.col("node_id") == work["node_id"]) & (pl.col("kind") != "fuse")
            remote = pl.when(is_switch).then(pl.lit("true")).otherwise("remote")
            self.tables["devices"] = self.tables["devices"].with_columns(remote=remote)
        elif work["kind"] == "replace":
            for name in work["branch_ids"].split("|"):
                self._replace(name, str(day), rng)

    def _replace(self, name: str, day: str, rng: np.random.Generator) -> None:
        tables, is_here, is_present = self.tables, pl.col("branch_id") == name, pl.col("retired_on").is_null()
        length_km = float(tables["cables"].filter(is_here, is_present)["length_km"].cast(float).sum())
        if not (count := math.ceil(length_km / truth.DRUM_KM)):
            return
        ids, laid = (
            [f"N-{name}-{number + 1}" for number in range(count)],
            {"branch_id": name, "installed_on": day},
        )
        cable = {"length_km": f"{length_km / count:.4f}", "insulation": "xlpe", "conductor": "aluminium"}
        new = {
            "cables": [
                laid | cable | {"cable_id": each, "position": str(n + 1)} for n, each in enumerate(ids)
            ],
            "joints": [
                laid | {"joint_id": f"J{b}", "cable_a": a, "cable_b": b, "technology": "heat_shrink"}
                for a, b in pairwise(ids)
            ],
        }
        for table, rows in new.items():
            old = tables[table].filter(~(is_here & (pl.col("installed_on") > day).fill_null(False)))
            retired_on = (
                pl.when(is_here).then(pl.min_horizontal("retired_on", pl.lit(day))).otherwise("retired_on")
            )
            tables[table] = pl.concat(
                [old.with_columns(retired_on=retired_on), pl.DataFrame(rows, old.schema)]
            )

        rates, new_rate = self.truth["normal_rate_per_year"], self.truth["new_normal_rate_per_year"][name]
        later = tables["failures"].filter(is_here, pl.col("started_at") > day, cause="insulation")
        ids = sorted(set(later["failure_id"]))
        spared = [each for each in ids if rng.uniform() > new_rate / rates[name]]
        tables["failures"] = tables["failures"].filter(~pl.col("failure_id").is_in(spared))
        rates[name] = new_rate

    def write(self) -> None:
        for name, table in self.tables.items():
            table.write_csv(self.project.input / f"{name}.csv")
        (self.project.root / "truth.json").write_text(json.dumps(self.truth, indent=1), encoding="utf-8")
