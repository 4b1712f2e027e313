"""A small synthetic utility with given rates, whose GIS and progress a test can change as the years pass."""

import copy
import csv
import io
import shutil

import polars as pl

from tests.stepwise import SIDE_STUDIES, Stepwise
from tests.support import gridkeep, refreshed, sql, write_project

SETTINGS = """
    [heat_waves]
    days_per_year = 21
    rate_multiplier = 7.5

    [failure_model]
    expected_life_years = 62

    [plan]
    budget_per_year = 160_000

    [investment]
    budget_per_year = 40_000
    measures = ["remote_control", "breaker"]

    [[inputs.nodes]]
    crs = "local"
"""
BUDGETS = {"resilience": 160_000, "general": 40_000}


def table(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


class Village:
    """Two rings, side by side, each of two feeders between the primaries P and Q."""

    def __init__(self, folder, settings=SETTINGS, stations=6):
        self.folder, self.settings, self.progress, self.spend = folder, settings, {}, []
        self.results = folder
        self.nodes = [
            {"node_id": name, "kind": "primary", "x": x, "y": 100}
            for name, x in (("P", 0), ("Q", 400 * stations + 400))
        ]
        self.branches, self.devices, self.controlled = {}, [], set()
        for row, ring in enumerate("AB"):
            names = [f"{ring}{number}" for number in range(1, stations + 1)]
            self.nodes += [
                {"node_id": name, "customers": 300, "average_load_kw": 250 + 70 * ((3 * n + row) % 5)}
                | {"x": 400 * (n + 1), "y": 200 * row}
                for n, name in enumerate(names)
            ]
            for n, ends in enumerate(zip(["P", *names], [*names, "Q"], strict=True)):
                rate = 0.05 + 0.06 * ((5 * n + 3 * row) % 7)
                self.add_branch(
                    f"{ring.lower()}{n}",
                    *ends,
                    0.4,
                    rate,
                    f"{1965 + 3 * n}-01-01",
                    is_open=n == stations // 2,
                )
        self.branches["a0"]["failure_rate_per_year"] = 2.0

    def copy_to(self, folder):
        village = copy.deepcopy(self)
        village.folder = shutil.copytree(self.folder, folder, symlinks=True)
        village.results = village.folder
        return village

    def add_branch(self, name, one, other, length_km, rate, laid_on, *, is_open):
        self.branches[name] = {
            "branch_id": name,
            "from_node": one,
            "to_node": other,
            "length_km": length_km,
            "normally_open": is_open,
            "failure_rate_per_year": rate,
            "installed_on": laid_on,
        }
        self.devices += [
            {"branch_id": name, "node_id": end, "kind": "breaker" if end in "PQ" else "disconnector"}
            | {"remote": end in "PQ" or end in self.controlled}
            for end in (one, other)
        ]

    def renumber(self, old, new, *, says_so=True):
        self.branches[new] = self.branches[old] | {"branch_id": new}
        if says_so:
            self.branches[new]["replaces"] = old
        else:
            del self.branches[old]
        for device in self.devices:
            device["branch_id"] = new if device["branch_id"] == old else device["branch_id"]

    def report(self, work, status, **facts):
        self.progress[work["work_id"]] = {"work_id": work["work_id"], "status": status, **facts}

    def show_in_gis(self, work, day):
        if work["kind"] == "replace":
            branch = self.branches[work["branch_ids"]]
            branch |= {"installed_on": day, "failure_rate_per_year": branch["failure_rate_per_year"] / 4}
        elif work["kind"] == "new_tie":
            ends, rate = (work["from_node"], work["to_node"]), work["tie_rate_per_year"]
            self.add_branch(f"new-{len(self.branches)}", *ends, work["length_km"], rate, day, is_open=True)
        else:
            assert work["kind"] == "remote_control"
            self.controlled.add(work["node_id"])
            for device in self.devices:
                device["remote"] = device.get("remote") or device["node_id"] == work["node_id"]

    def write(self):
        devices = [{"device_id": f"D{number}"} | each for number, each in enumerate(self.devices)]
        tables = {"nodes": self.nodes, "branches": list(self.branches.values()), "devices": devices}
        tables |= {"work_progress": list(self.progress.values())} if self.progress else {}
        tables |= {"work_spend": self.spend} if self.spend else {}
        (self.folder / "input/work_spend.csv").unlink(missing_ok=True)
        write_project(self.folder, self.settings, **{name: table(rows) for name, rows in tables.items()})

    def refresh(self, as_of):
        self.write()
        refreshed(self.folder, "--as-of", as_of, "--no-reports")
        self.results = self.folder

    def compute(self, as_of, without=SIDE_STUDIES):
        """From here on, `sql` and the like run the steps that they need, on the input as it is now."""
        self.write()
        self.results = Stepwise(self.folder, as_of, without, cached=True)

    def publish(self, as_of, without=(*SIDE_STUDIES, "plan")):
        """Enough of a refresh for `file`, `explain`, `diff` and the plans' reports."""
        self.compute(as_of, without)
        self.results = self.results.published()

    def sql(self, query):
        return sql(self.results, query)

    def file(self, name):
        """File the plan, and return its works. A page stands in for its reports, which are slow."""
        run = self.folder / "output/runs" / self.sql("select run_id from meta.run").item()
        run.mkdir(parents=True, exist_ok=True)
        (run / "investment_plan.html").touch()
        gridkeep("file", self.folder, name)
        return self.filed(name)

    def filed(self, name, table="works"):
        return pl.read_csv(self.folder / "filed" / name / f"{table}.csv", glob=False).to_dicts()

    def by_work(self, mart):
        return self.sql(f"from marts.{mart}").rows_by_key(
            "work_id", named=True, include_key=True, unique=True
        )

    def found(self, check):
        """The values of a check's findings, from the input and the analyses that have run."""
        is_stepwise = isinstance(self.results, Stepwise)
        findings = self.results.findings() if is_stepwise else self.sql("from marts.data_findings")
        return findings.filter(check_name=check)["value"].sort().to_list()

    @property
    def risk(self):
        return self.sql("select cost_per_year from marts.risk_summary where stage = 'today'").item()

    @property
    def risk_change(self):
        return dict(self.sql("from marts.risk_change").rows())
