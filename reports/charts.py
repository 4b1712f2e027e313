"""What every chart shares: its size, its style, numbers in the reader's language, and its SVG."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from reports import language
from reports.language import _
from reports.style import AMBER, BLUE, FAINT, FONT_FAMILY, FONT_FILES, INK, MUTED, PALE_BLUE, RED, data_url

TEXT_WIDTH_INCHES = 6.85
LINES: list[dict[str, Any]] = [
    {"color": colour, "dashes": dashes}
    for colour, dashes in (
        (BLUE, ()),
        (INK, (4, 2)),
        (RED, (1, 1.2)),
        (MUTED, (6, 1.5, 1, 1.5)),
        (AMBER, ()),
        (PALE_BLUE, (2, 1)),
        (INK, (1, 3)),
    )
]
"""Line styles that can be told apart in grey."""

_AS_NARROW_AS_OUR_FONT = b'<svg style="font-size-adjust: ch-width 0.49" '
"""A browser that lacks our font shrinks its own to the same width, and so clips no label."""
_SETTINGS: Any = {
    "font.family": [FONT_FAMILY, "sans-serif"],
    "font.size": 8.5,
    "text.color": INK,
    "text.parse_math": False,  # a $ in a user's name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "gridkeep",
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "grid.color": FAINT,
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
}


@cache
def _register_fonts() -> None:
    font_manager.fontManager.addfont(FONT_FILES[400])


@dataclass
class Chart:
    figure: Figure
    panels: list[Axes]

    @property
    def axes(self) -> Axes:
        return self.panels[0]

    def image(self, legend_columns: int = 4) -> str:
        """The chart as an SVG data URL, with one legend above it for whatever has a label."""
        entries: dict[str, Any] = {}
        for axes in self.panels:
            handles, labels = axes.get_legend_handles_labels()
            entries |= zip(labels, handles, strict=True)
            _localise(axes.xaxis)
            _localise(axes.yaxis)
        if entries:
            self._add_legend(entries, legend_columns)
        self._lay_out()
        buffer = io.BytesIO()
        self.figure.savefig(buffer, format="svg", transparent=True, metadata={"Date": None})
        return data_url(buffer.getvalue().replace(b"<svg ", _AS_NARROW_AS_OUR_FONT, 1))

    def _lay_out(self) -> None:
        """Place the panels now. Left to `savefig`, that would draw the whole chart twice."""
        if engine := self.figure.get_layout_engine():
            engine.execute(self.figure)
            self.figure.set_layout_engine(None)

    def _add_legend(self, entries: dict[str, Any], most_columns: int) -> None:
        """Add the legend, in as many columns as fit."""
        for columns in range(most_columns, 0, -1):
            legend = self.figure.legend(
                entries.values(), entries, loc="outside upper left", ncols=columns, columnspacing=1.2
            )
            if columns == 1 or legend.get_window_extent().width < 0.97 * self.figure.bbox.width:
                return
            legend.remove()


@contextmanager
def chart(
    height_inches: float,
    rows: int = 1,
    columns: int = 1,
    width_inches: float = TEXT_WIDTH_INCHES,
    **layout: Any,
) -> Iterator[Chart]:
    """Panels as wide as the page's text, in our style whatever the user's matplotlibrc says."""
    _register_fonts()
    with matplotlib.rc_context(matplotlib.rcParamsDefault | _SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # text stays text, so the page finds a font
        figure = Figure(figsize=(width_inches, height_inches), dpi=72, layout="constrained")
        FigureCanvasSVG(figure)  # so that text is measured as it will be drawn
        yield Chart(figure, list(figure.subplots(rows, columns, squeeze=False, **layout).flat))


def dots(axes: Axes, x: ArrayLike, y: ArrayLike, colour: str) -> None:
    """A scatter as one path of very short strokes, which renders far faster than as many markers."""
    across = np.asarray(x, dtype=float)
    strokes = across[:, None] + np.array([0, 1e-4 * (np.ptp(across) or 1), np.nan])
    axes.plot(strokes.ravel(), np.repeat(np.asarray(y), 3), color=colour, lw=2.6, solid_capstyle="round")


def in_round_units(currency: str, *series: list[float]) -> tuple[str, list[list[float]]]:
    """Amounts of money in thousands or millions, with the name of that unit."""
    is_large = max(map(max, series)) >= 2e6
    unit = _("{currency} million") if is_large else _("{currency} thousand")
    scaled = [[amount / (1e6 if is_large else 1e3) for amount in each] for each in series]
    return unit.format(currency=currency), scaled


def whole_numbers(axis: Axis) -> None:
    axis.set_major_locator(ticker.MaxNLocator(integer=True))


def _localise(axis: Axis) -> None:
    formatter = axis.get_major_formatter()
    if isinstance(formatter, dates.AutoDateFormatter):
        first, last = axis.get_view_interval()
        pattern = "y" if last - first > 1100 else "MMM y" if last - first > 130 else "d MMM"
        years = dates.YearLocator(int((last - first) // 3650) + 1)
        axis.set_major_locator(years if pattern == "y" else dates.AutoDateLocator(minticks=3, maxticks=8))
        axis.set_major_formatter(lambda value, _place: language.date(dates.num2date(value).date(), pattern))
    elif isinstance(formatter, ticker.ScalarFormatter | ticker.LogFormatter):
        axis.set_major_formatter(lambda value, _place: language.plain(round(value, 12)))
        axis.set_minor_locator(ticker.NullLocator())
