"""The figures' type and colours, which keep their order in grey, and a figure as a vector image."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro
import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

FONT_FAMILY = "Source Sans Pro"
_FONTS = Path(font_source_sans_pro.__file__).parent / "files"
FONT_FILES = {400: _FONTS / "SourceSansPro-Regular.ttf", 600: _FONTS / "SourceSansPro-Semibold.ttf"}

INK, MUTED, FAINT, BLUE = "#1c2733", "#5d6b79", "#c3cbd3", "#2f6690"
DARK_RED, RED, AMBER = "#67000d", "#d7301f", "#f2a444"
TEXT_WIDTH_INCHES = 6.85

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
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
}


@cache
def _register_fonts() -> None:
    font_manager.fontManager.addfont(FONT_FILES[400])


@contextmanager
def drawing(height_inches: float) -> Iterator[Axes]:
    """Axes as wide as the page's text, in our style whatever the user's matplotlibrc says."""
    _register_fonts()
    with matplotlib.rc_context(matplotlib.rcParamsDefault | _SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing"
        )  # text stays text, so the page finds a font for it
        yield Figure(figsize=(TEXT_WIDTH_INCHES, height_inches), layout="constrained").add_subplot()


def as_image(axes: Axes) -> str:
    """The figure as an SVG data URL. Call inside `drawing`."""
    buffer = io.BytesIO()
    figure = axes.get_figure(root=True)
    assert figure
    figure.savefig(buffer, format="svg", transparent=True, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
