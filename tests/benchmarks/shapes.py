"""The refresh of real feeders, and of synthetic shapes that are hard for the search, against ten branches."""

import math
import random
import shutil

import polars as pl

from tests.benchmarks.measuring import GRIDKEEP, Row, scratch, used_by
from tests.support import PUBLIC, copy_of

SETTINGS = """
observation.end = 2025-12-31
failure_model.default_rate_per_km_year = 0.1
heat_waves = {days_per_year = 21, rate_multiplier = 7.5}
[[inputs.nodes]]
crs = "EPSG:32632"
"""


class Drawing:
    """With no devices, every branch has a switch at each end."""

    def __init__(self):
        self.random, self.nodes, self.branches = random.Random(1), [], []

    def node(self, name, kind, x, y, customers=(50, 250)):
        count = self.random.randint(*customers) if kind == "secondary" else 0
        self.nodes.append((name, kind, count, count, 500_000 + x, 5_000_000 + y))
        return name

    def branch(self, start, end, km, capacity_kw=None, is_open=False):
        self.branches.append((f"B{len(self.branches)}", start, end, km, is_open, capacity_kw))
        return end

    def write(self, folder):
        (folder / "input").mkdir(parents=True)
        (folder / "gridkeep.toml").write_text(SETTINGS)
        for table, columns in (
            ("nodes", "node_id kind customers average_load_kw x y"),
            ("branches", "branch_id from_node to_node length_km normally_open capacity_kw"),
        ):
            rows = pl.DataFrame(getattr(self, table), columns.split(), orient="row")
            rows.write_csv(folder / f"input/{table}.csv")


def rural(draw, size):
    """A trunk of 60 m spans with laterals of 40, a transformer on every tenth pole, and a tie at the end."""

    def pole(x, y):
        kind = "junction" if len(draw.nodes) % 10 else "secondary"
        return draw.node(f"N{len(draw.nodes)}", kind, x, y, (3, 12))

    trunk, last = size // 5, draw.node("P1", "primary", 0, 0)
    for i in range(1, trunk + 1):
        tip = last = draw.branch(last, pole(60 * i, 0), 0.06)
        for j in range(1, 1 if i % 10 else 41):
            tip = draw.branch(tip, pole(60 * i, 60 * j * (1 if i % 20 else -1)), 0.06)
    other = draw.node("P2", "primary", 60 * trunk + 500, 0)
    helper = draw.branch(other, draw.node("Q", "secondary", 60 * trunk + 250, 0, (50, 50)), 0.25)
    draw.branch(helper, last, 0.25, is_open=True)


def tied(draw, size):
    """Fifty rated feeders side by side, each tied to both neighbours at every fifth station."""
    stations = size // 50
    capacity_kw = 1.35 * 150 * stations
    for f in range(50):
        last = f"P{f // 10}" if f % 10 else draw.node(f"P{f // 10}", "primary", 0, 300 * f)
        for i in range(stations):
            station = draw.node(f"N{f}_{i}", "secondary", 300 * (i + 1), 300 * f)
            last = draw.branch(last, station, 0.3, capacity_kw)
    for f in range(49):
        for i in range(4 - f % 2, stations, 5):
            draw.branch(f"N{f}_{i}", f"N{f + 1}_{i}", 0.3, capacity_kw, is_open=True)


def mesh(draw, size):
    """A closed square grid, fed at two corners."""
    side = round(math.sqrt(size / 2))
    for i in range(side):
        for j in range(side):
            kind = "primary" if i == j and i in (0, side - 1) else "secondary"
            draw.node(f"N{i}_{j}", kind, 300 * i, 300 * j)
            for a, b in ((i - 1, j), (i, j - 1)):
                if min(a, b) >= 0:
                    draw.branch(f"N{a}_{b}", f"N{i}_{j}", 0.3)


SHAPES = {
    "A rated grid with many ties": (tied, 500),
    "A mesh": (mesh, 200),
    "A switched line": (rural, 3000),
}


def _refresh(folder, **options):
    return used_by(GRIDKEEP, "refresh", folder, "--direct", "--no-reports", **options)


def _drawn(shape, size, **options):
    shape(drawing := Drawing(), size)
    shutil.rmtree(folder := scratch(f"{shape.__name__}-{size}"), ignore_errors=True)
    drawing.write(folder)
    return len(drawing.branches), _refresh(folder, **options)


def _over(measure, used, base, most, most_megabytes=math.inf):
    ratio = used.seconds / base.seconds
    result = f"{used.seconds:.1f} s: {ratio:.1f} times, in {used.megabytes:,.0f} MB"
    result = result if ratio < math.inf else f"stopped at {most} times, in {used.megabytes:,.0f} MB"
    target = f"{most} times" + f", {most_megabytes:,} MB" * (most_megabytes < math.inf)
    return Row(measure, result, target, ratio <= most and used.megabytes <= most_megabytes)


def rows():
    count, base = min((_drawn(mesh, 18) for _ in range(2)), key=lambda each: each[1].seconds)
    yield Row(f"A refresh of {count} branches, `--direct --no-reports`", f"{base.seconds:.1f} s")
    shutil.rmtree(scratch("feeders"), ignore_errors=True)
    for name in ("epri-ckt5", "ieee-8500") if PUBLIC.exists() else ():
        used = _refresh(copy_of(PUBLIC / "data" / name, scratch("feeders")))
        yield _over(f"The real feeder `{name}`, over that", used, base, 3, 1500)
    small = {}
    for name, (shape, size) in SHAPES.items():
        count, small[name] = _drawn(shape, size)
        yield _over(f"{name} of {count:,} branches, over that", small[name], base, 3, 1500)
    for name, (shape, size) in SHAPES.items():
        _, large = _drawn(shape, 10 * size, most_seconds=15 * small[name].seconds)
        yield _over(f"{name}: ten times the size, over one", large, small[name], 15)
