"""The reports' type and colours, which keep their order in grey."""

import base64
from pathlib import Path

import font_source_sans_pro

FONT_FAMILY = "Source Sans Pro"
FONTS = Path(font_source_sans_pro.__file__).parent / "files"
FONT_FILES = {400: FONTS / "SourceSansPro-Regular.ttf", 600: FONTS / "SourceSansPro-Semibold.ttf"}

INK, MUTED, FAINT, BLUE, PALE_BLUE = "#1c2733", "#5d6b79", "#c3cbd3", "#2f6690", "#9db7cc"
DARK_RED, RED, AMBER, GREEN = "#67000d", "#d7301f", "#f2a444", "#00897b"


def data_url(content: bytes, media_type: str = "image/svg+xml") -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
