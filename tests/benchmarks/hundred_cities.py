"""A hundred cities against ten, without reports."""

from tests.benchmarks.measuring import GRIDKEEP, Row, at_most, used_by
from tests.benchmarks.refresh import new_city
from tests.benchmarks.scale import step_seconds


def rows():
    ten, hundred = (
        used_by(GRIDKEEP, "refresh", new_city(f"scale-{scale}", scale), "--direct", "--no-reports")
        for scale in (10, 100)
    )
    measure = f"A hundred cities with `--direct --no-reports`, in {hundred.seconds:,.0f} s, over ten"
    yield at_most(measure, hundred.seconds / ten.seconds, 12, "times")
    yield at_most("Its peak memory", hundred.megabytes / 1000, 12, "GB")
    seconds, title = max((each, title) for title, each in step_seconds(hundred).items())
    yield Row("Its longest step", f"{title}: {seconds:,.0f} s")
