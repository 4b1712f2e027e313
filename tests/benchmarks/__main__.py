"""`make bench`: every benchmark, each in a process of its own, as one Markdown table."""

import importlib
import os
import platform
import subprocess
import sys
import tempfile

from flows.tuning import tune

FOLDER = "GRIDKEEP_BENCH_FOLDER"
"""Set this variable to keep the cities from one run to the next."""
BENCHMARKS = (
    *("refresh", "scale", "commands", "reading", "explorer"),
    *("heat_waves", "failure_rates", "network", "plan", "inspections", "reliability", "spend", "monitoring"),
)


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark is called {unknown.pop()}. Choose from: {' '.join(BENCHMARKS)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Result | Target | Met |\n|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory(prefix="gridkeep-bench-") as folder:
        for name in names or BENCHMARKS:
            command = [sys.executable, "-m", __package__, "--one", name]
            subprocess.run(command, env={FOLDER: folder} | os.environ, check=True)


def run_one(name):
    tune()  # as the command does, and for the baselines too
    for row in importlib.import_module(f"{__package__}.{name}").rows():
        met = "" if row.is_met is None else "yes" if row.is_met else "**no**"
        print(f"| {row.measure} | {row.result} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    run_one(sys.argv[2]) if sys.argv[1:2] == ["--one"] else main(sys.argv[1:])
