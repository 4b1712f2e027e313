"""The synthetic utility's first year under a filed plan: what was built, what slipped, what the GIS shows."""

import datetime as dt
import json
import math
import tomllib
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
_LATE, _CANCELLED = "The switchgear was delivered in December.", "The building is to be pulled down."
Row = dict[str, Any]


def settings_as_filed(settings: str) -> str:
    """The demo's settings as they were at the filing, with half of today's resilience budget.

    Today's larger budget then leaves money for a late work and for new ones.
    """
    budget = tomllib.loads(settings)["plan"]["budget_per_year"]
    halved = settings.replace(f"budget_per_year = {budget}", f"budget_per_year = {budget / 2}")
    return f"{halved}\n[investment]\nbudget_per_year = {budget}\n"


def live_first_year(project: Project, seed: int) -> None:
    """Write `work_progress`, and bring the exports and the truth into line with it."""
    rng, year = np.random.default_rng([seed, truth.END.year]), truth.END.year
    works = pl.read_csv(project.filed / FILING / "works.csv", infer_schema=False, glob=False).to_dicts()
    exports, rows = _Exports(project), list[tuple[object, ...]]()
    stations = [
        [work for work in works if (work["kind"], work["calendar_year"]) == ("remote_control", str(each))]
        for each in (year, year + 1)
    ]
    # Cancelling a station of the second year frees the money for the one that slips from the first.
    late, cancelled = (each[-1] if all(stations) else None for each in stations)
    first = [
        work for work in works if (work["programme"], work["calendar_year"]) == ("resilience", str(year))
    ]
    unpermitted = min(first, key=lambda work: work["kind"] != "new_tie", default=None)
    for work in works:
        name, filed_cost = work["work_id"], float(work["cost"])
        cost = round(filed_cost * _MEAN_OVERRUN * rng.lognormal(0, _COST_SPREAD))
        if day := exports.relaid_on(work):
            rows.append((name, "done", day, cost, "Brought forward, as the cable was failing."))
        elif work is late:
            rows.append((name, "started", None, round(0.4 * filed_cost), _LATE))
        elif work is unpermitted:
            rows.append((name, "planned", None, None, "The permit has not come yet."))
        elif work is cancelled:
            rows.append((name, "cancelled", None, None, _CANCELLED))
        elif work["calendar_year"] == str(year):
            day = str(dt.date(year, 2, 1) + dt.timedelta(int(rng.integers(300))))
            rows.append((name, "done", day, cost, None))
            exports.build(work, day, rng)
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
            for name in ("branches", "cables", "joints", "devices", "failures")
        }

    def relaid_on(self, work: Row) -> str | None:
        """When the cable of a replacement was renewed anyway, after the plan was filed."""
        cables = self.tables["cables"].filter(
            pl.col("branch_id") == (work["branch_ids"] or ""), pl.col("installed_on") > str(FILED_AS_OF)
        )
        return str(cables["installed_on"][0]) if work["kind"] == "replace" and cables.height else None

    def build(self, work: Row, day: str, rng: np.random.Generator) -> None:
        """Show a work in the GIS, if that has a column for it."""
        if work["kind"] == "remote_control":
            is_switch = (pl.col("node_id") == work["node_id"]) & (pl.col("kind") != "fuse")
            remote = pl.when(is_switch).then(pl.lit("true")).otherwise("remote")
            self.tables["devices"] = self.tables["devices"].with_columns(remote=remote)
        elif work["kind"] == "replace":
            for name in work["branch_ids"].split("|"):
                self._replace(name, day, rng)
        elif work["kind"] == "new_tie":
            self._tie(work, day)
        elif work["kind"] == "underground":
            is_buried = pl.col("branch_id").is_in(work["branch_ids"].split("|"))
            overhead = pl.when(is_buried).then(pl.lit("false")).otherwise("overhead")
            self.tables["branches"] = self.tables["branches"].with_columns(overhead=overhead)
        elif work["kind"] in ("breaker", "fuse", "disconnector", "sensor"):
            self._device(
                work["work_id"], work["branch_ids"], work["node_id"], work["kind"], work["is_remote"]
            )

    def _add(self, table: str, rows: list[Row]) -> None:
        self.tables[table] = pl.concat([self.tables[table], pl.DataFrame(rows, self.tables[table].schema)])

    def _device(self, name: str, branch: str, node: str, kind: str, remote: str) -> None:
        row = {"device_id": name, "branch_id": branch, "node_id": node, "kind": kind, "remote": remote}
        self._add("devices", [row])

    def _tie(self, work: Row, day: str) -> None:
        """Add a tie to the exports, as a copy of the youngest underground branch with its own ends."""
        branches, km = self.tables["branches"], float(work["length_km"])
        youngest = branches.filter(pl.col("retired_on").is_null(), construction="underground")
        model = youngest.sort("installed_on", "branch_id").row(-1, named=True)
        name = f"B{branches.height + 1}"
        own = {key: work[key] for key in ("from_node", "to_node", "length_km")}
        own |= {"branch_id": name, "normally_open": "true", "installed_on": day, "peak_load_pct": "0"}
        area = branches.filter(to_node=work["to_node"])["area"].first()
        self._add(
            "branches",
            [
                model
                | own
                | {"area": area}
                | dict.fromkeys(("geometry", "replaces", "feeder_id", "trench_id"))
            ],
        )
        self._lay(name, km, day)
        for node in (work["from_node"], work["to_node"]):
            kind, remote = ("breaker", "true") if node.startswith("P") else ("disconnector", "false")
            self._device(f"{name}-{node}", name, node, kind, remote)
        scale = (km / float(model["length_km"])) ** truth.COEFFICIENTS["log_length_km"]
        rate = self.truth["new_normal_rate_per_year"][model["branch_id"]] * scale
        self.truth["normal_rate_per_year"][name] = self.truth["new_normal_rate_per_year"][name] = rate

    def _lay(self, name: str, length_km: float, day: str) -> None:
        ids = [f"N-{name}-{number + 1}" for number in range(math.ceil(length_km / truth.DRUM_KM))]
        laid = {"branch_id": name, "installed_on": day}
        cable = {"length_km": f"{length_km / len(ids):.4f}", "insulation": "xlpe", "conductor": "aluminium"}
        self._add(
            "cables",
            [laid | cable | {"cable_id": each, "position": str(n + 1)} for n, each in enumerate(ids)],
        )
        joint = laid | {"technology": "heat_shrink"}
        self._add(
            "joints", [joint | {"joint_id": f"J{b}", "cable_a": a, "cable_b": b} for a, b in pairwise(ids)]
        )

    def _replace(self, name: str, day: str, rng: np.random.Generator) -> None:
        tables, is_here, is_present = self.tables, pl.col("branch_id") == name, pl.col("retired_on").is_null()
        length_km = float(tables["cables"].filter(is_here, is_present)["length_km"].cast(float).sum())
        for table in ("cables", "joints"):
            old = tables[table].filter(~(is_here & (pl.col("installed_on") > day).fill_null(False)))
            retired_on = pl.when(is_here).then(pl.min_horizontal("retired_on", pl.lit(day)))
            tables[table] = old.with_columns(retired_on=retired_on.otherwise("retired_on"))
        if length_km:
            self._lay(name, length_km, day)
        else:  # an overhead line lists no cables
            laid_on = pl.when(is_here).then(pl.lit(day)).otherwise("installed_on")
            tables["branches"] = tables["branches"].with_columns(installed_on=laid_on)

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
