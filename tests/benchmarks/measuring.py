"""Timers, a memory gauge, and the synthetic cities that the benchmarks share."""

import contextlib
import functools
import math
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from flows.analysis import Context
from tests.benchmarks.__main__ import FOLDER
from warehouse.settings.files import load_settings
from warehouse.storage.database import open_published

GRIDKEEP = str(Path(sys.executable).with_name("gridkeep"))
SEEDS = range(5)


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    is_met: bool | None = None


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(action, repeats=1, clock=time.perf_counter):
    """The least time of several, and the last result."""
    times = []
    for _ in range(repeats):
        started = clock()
        result = action()
        times.append(clock() - started)
    return min(times), result


cpu_timed = functools.partial(timed, clock=time.process_time)


def used_by(*command, most_seconds=math.inf, **options):
    """Run a command. Its memory is the peak of the resident memory of all its processes together.

    One that is stopped, after `most_seconds` or before the machine runs out of memory, has taken for ever.
    """
    log = scratch("command.log")
    started, peak, most_bytes = time.perf_counter(), 0, 0.85 * psutil.virtual_memory().total
    command = list(map(str, command))
    with log.open("w") as file, psutil.Popen(command, stdout=file, stderr=file, **options) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                if time.perf_counter() - started > most_seconds or peak > most_bytes:
                    for member in family:
                        member.kill()
                    return Usage(math.inf, peak / 1e6, log.read_text())
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(0.1)
                break
    if process.returncode:
        raise subprocess.SubprocessError(log.read_text())
    return Usage(time.perf_counter() - started, peak / 1e6, log.read_text())


def at_most(measure, value, limit, unit, form=".1f"):
    return Row(measure, f"{value:{form}} {unit}", f"{limit:,g} {unit}", value <= limit)


def in_each(measure, values, form, target="", holds=None):
    """The range of a figure over several cases, such as the cities. The target must hold in each."""
    least, most = (f"{extreme(values):{form}}" for extreme in (min, max))
    result = least if least == most else f"{least} to {most}"
    return Row(measure, result, target, holds and all(map(holds, values)))


def no_less(measure, ours, theirs):
    """Ours over a baseline's, case by case."""
    margins = [one / other - 1 for one, other in zip(ours, theirs, strict=True)]
    return in_each(measure, margins, "+.1%", "no less", lambda margin: margin >= 0)


def faster(measure, ours, theirs, times):
    ratio = theirs / ours
    result = f"{ours:.3g} s against {theirs:,.{max(0, 2 - int(math.log10(theirs) // 1))}f} s: "
    factor = max(ratio, 1 / ratio)
    result += f"{factor:,.{factor < 10:d}f} times as {'fast' if ratio >= 1 else 'slow'}"
    return Row(measure, result, f"{times:,} times" if times > 1 else "no slower", ratio >= times)


def scratch(name):
    Path(os.environ[FOLDER]).mkdir(parents=True, exist_ok=True)
    return Path(os.environ[FOLDER]) / name


def city(seed=0, scale=1, size="city"):
    """The folder of a refreshed city, or of a demo of another size. It has no scenarios."""
    folder = scratch(f"{size}-{seed}" + f"-times-{scale}" * (scale > 1))
    if not (folder / "warehouse.duckdb").exists():
        used_by(GRIDKEEP, "demo", folder, "--size", size, "--seed", seed, "--scale", scale, "--no-refresh")
        shutil.rmtree(folder / "scenarios")
        used_by(GRIDKEEP, "refresh", folder, "--direct", "--no-reports")
    return folder


@functools.cache
def context_of(folder):
    """What an analysis is given, on the published warehouse.

    A process can have a path open only once, so this opens a second name, and leaves the first to `sql`.
    """
    (link := scratch("open") / folder.name / "warehouse.duckdb").parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    link.hardlink_to(folder / link.name)
    return Context(open_published(link), load_settings(folder / "gridkeep.toml"))
