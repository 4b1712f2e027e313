"""The explorer of the city and of ten cities, in Chromium."""

from reports.rendering import Look, write_report
from tests.benchmarks.measuring import at_most, city, context_of, scratch
from tests.reports.browser import chromium, explorer


def _drawn(browser, folder):
    with explorer(browser, folder) as page:
        return page.evaluate("performance.now()") / 1000


def rows():
    (latest := scratch("explorer") / "output/latest").mkdir(parents=True, exist_ok=True)
    for scale, name, seconds in ((1, "the city", 2), (10, "ten cities", 8)):
        folder = city(scale=scale)
        write_report("explorer", context_of(folder).db, latest, Look(folder, "City", "en", None))
        megabytes = (latest / "explorer.html").stat().st_size / 1e6
        yield at_most(f"Size of `explorer.html` for {name}", megabytes, 6 * scale, "MB")
        with chromium() as browser:
            least = min(_drawn(browser, scratch("explorer")) for _ in range(2))
        yield at_most("Opening it in Chromium, until it is drawn", least, seconds, "s")
