"""Ten times the city against the city. Without Prefect, whose fixed cost would flatter the ratio."""

import re

from tests.benchmarks.measuring import GRIDKEEP, Row, scratch, used_by
from tests.benchmarks.refresh import new_city


def step_seconds(usage):
    return {title: float(seconds) for title, seconds in re.findall(r"(?m)^(.+?) +([\d.]+) s$", usage.output)}


def rows():
    one, ten = (
        used_by(GRIDKEEP, "refresh", new_city(f"scale-{scale}", scale), "--direct") for scale in (1, 10)
    )
    scratch("scale.log").write_text(one.output + ten.output)
    for name, unit, small, large, most in (
        ("time", "s", one.seconds, ten.seconds, 6),
        ("memory", "MB", one.megabytes, ten.megabytes, 10),
    ):
        result = f"{large:,.0f} {unit} over {small:,.0f} {unit}: {large / small:.1f} times"
        yield Row(
            f"A `--direct` refresh of ten times the city, over one: {name}",
            result,
            f"{most} times",
            large <= most * small,
        )
    before = step_seconds(one)  # printed to a tenth of a second
    ratio, title = max(
        (seconds / max(before.get(title, 0), 0.1), title) for title, seconds in step_seconds(ten).items()
    )
    yield Row(
        "The step that grows most at ten times the city",
        f"{title}: {ratio:.0f} times",
        "12 times",
        ratio <= 12,
    )
