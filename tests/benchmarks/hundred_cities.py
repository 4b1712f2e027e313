"""A hundred cities against ten, without reports."""

from tests.benchmarks.measuring import GRIDKEEP, Row, at_most, scratch, used_by
from tests.benchmarks.refresh import new_city
from tests.benchmarks.scale import step_seconds


def rows():
    def refresh(scale, **limit):
        folder = new_city(f"scale-{scale}", scale)
        return used_by(GRIDKEEP, "refresh", folder, "--direct", "--no-reports", **limit)

    ten = refresh(10)
    hundred = refresh(100, most_seconds=25 * ten.seconds)
    scratch("hundred.log").write_text(ten.output + hundred.output)
    measure = f"A hundred cities without reports ({hundred.seconds:,.0f} s), over ten ({ten.seconds:.0f} s)"
    yield at_most(measure, hundred.seconds / ten.seconds, 12, "times")
    yield at_most("Its peak memory", hundred.megabytes / 1000, 12, "GB")
    seconds, title = max((each, title) for title, each in step_seconds(hundred).items())
    yield Row("Its longest step", f"{title}: {seconds:,.0f} s")
