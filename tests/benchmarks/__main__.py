"""`make bench`: every benchmark, each in a process of its own, as Markdown tables."""

import importlib
import os
import platform
import subprocess
import sys
import tempfile

from flows.tuning import tune

FOLDER = "GRIDKEEP_BENCH_FOLDER"
"""Set this variable to keep the cities from one run to the next."""
BENCHMARKS = {
    "The refresh and the commands": (
        "refresh",
        "scale",
        "hundred_cities",
        "cluster",
        "commands",
        "reading",
        "noding",
        "explorer",
    ),
    "Heat waves": ("heat_waves", "heat_wave_accuracy"),
    "Failure rates": ("failure_rates", "calibration", "histories", "long_history"),
    "Sections, SAIFI and SAIDI": ("network", "eligibility", "reliability"),
    "Hazards": ("storms", "hazards", "hazard_speed"),
    "Back-feeding": ("backfeed", "backfeed_agreement"),
    "The works": ("plan", "engine", "shapes", "plan_value", "planning"),
    "Inspections": ("inspection_value", "inspections"),
    "Maintenance spend": ("spend", "spend_evidence"),
    "Monitoring": ("monitoring", "monitoring_value"),
}


def main(names):
    known = [name for group in BENCHMARKS.values() for name in group]
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark is called {unknown.pop()}. Choose from: {' '.join(known)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory(prefix="gridkeep-bench-") as folder:
        for heading, group in BENCHMARKS.items():
            if wanted := [name for name in group if name in (names or known)]:
                print(f"\n## {heading}\n\n| Measure | Result | Target | Met |\n|---|---|---|---|", flush=True)
            for name in wanted:
                command = [sys.executable, "-m", __package__, "--one", name]
                subprocess.run(command, env={FOLDER: folder} | os.environ, check=True)


def run_one(name):
    tune()  # as the command does, and for the baselines too
    for row in importlib.import_module(f"{__package__}.{name}").rows():
        met = "" if row.is_met is None else "yes" if row.is_met else "**no**"
        print(f"| {row.measure} | {row.result} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    run_one(sys.argv[2]) if sys.argv[1:2] == ["--one"] else main(sys.argv[1:])
