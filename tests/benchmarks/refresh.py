"""The whole refresh of the city."""

from tests.benchmarks.measuring import GRIDKEEP, Row, scratch, used_by


def rows():
    folder = scratch("whole-city")
    used_by(GRIDKEEP, "demo", folder, "--size", "city", "--no-refresh")
    whole = used_by(GRIDKEEP, "refresh", folder)
    yield Row("City refresh under Prefect, with reports", f"{whole.seconds:.0f} s")
    yield Row("Its peak memory, all processes", f"{whole.megabytes:,.0f} MB", "2 GB", whole.megabytes <= 2000)
