"""The city's explorer in Chromium."""

import time

from reports.rendering import Look, write_report
from tests.benchmarks.measuring import at_most, city, context_of, scratch
from tests.reports.browser import chromium, explorer


def rows():
    (latest := scratch("explorer") / "output/latest").mkdir(parents=True, exist_ok=True)
    write_report("explorer", context_of(city()).db, latest, Look(city(), "City", "en", None))
    yield at_most(
        "Size of the city's `explorer.html`", (latest / "explorer.html").stat().st_size / 1e6, 10, "MB"
    )
    with chromium() as browser:
        started = time.perf_counter()
        with explorer(browser, scratch("explorer")):
            seconds = time.perf_counter() - started
    yield at_most("Opening the explorer in Chromium, until it is drawn", seconds, 3, "s")
