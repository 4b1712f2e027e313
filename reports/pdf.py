"""HTML to tagged PDF/A. It reads no URL, and no file outside the project but our fonts.

PDF/A forbids a letter that no font has. So ours is backed by DejaVu Sans and the system's fonts, and what
they all lack is drawn as a box.
"""

import contextlib
import io
import logging
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

import matplotlib
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from reports.style import FONT_FAMILY, FONT_FILES, data_url

PANGO_MISSING = (
    "Pango is not installed, so the reports are HTML only. Install it (Debian or Ubuntu: apt-get install "
    "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0; Fedora: dnf install pango; macOS: brew install "
    "pango; Windows: install MSYS2, run pacman -S mingw-w64-x86_64-pango in it, and set "
    "WEASYPRINT_DLL_DIRECTORIES to its mingw64/bin) and run `gridkeep report`."
)
_FACES = [
    *((FONT_FAMILY, weight, file) for weight, file in FONT_FILES.items()),
    ("DejaVu Sans", 400, Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")),
]


def write_pdf(html: str, path: Path, project: Path) -> list[str]:
    """Write the PDF, if Pango is installed. Returns any warnings."""
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints its own advice as it fails
            import weasyprint
    except OSError:
        return [PANGO_MISSING]

    class Fetcher(weasyprint.URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            parts = urlparse(url)
            if parts.scheme == "file":
                file = Path(url2pathname(parts.path)).resolve()
                allowed = [project, *(font for _, _, font in _FACES)]
                if parts.netloc or not any(file.is_relative_to(root.resolve()) for root in allowed):
                    raise ValueError(f"{url} is outside the project folder")
            return super().fetch(url, headers)

    def write(faces: list[tuple[str, int, str]]) -> None:
        fetcher = Fetcher(allowed_protocols={"data", "file"})
        fonts = weasyprint.text.fonts.FontConfiguration()
        rules = "".join(
            f'@font-face {{ font-family: "{family}"; font-weight: {weight}; src: url("{url}") }}'
            for family, weight, url in faces
        )
        style = weasyprint.CSS(string=rules, font_config=fonts, url_fetcher=fetcher)
        page = weasyprint.HTML(string=html, base_url=f"{project.resolve().as_uri()}/", url_fetcher=fetcher)
        page.write_pdf(path, stylesheets=[style], font_config=fonts, pdf_variant="pdf/a-3b", pdf_tags=True)

    faces = [(family, weight, file.as_uri()) for family, weight, file in _FACES]
    with _missing_letters() as missing:
        write(faces)
    if not (letters := sorted(missing)):
        return []
    write([*faces, ("Boxes", 400, data_url(_font_of_boxes(letters), "font/ttf"))])
    return [
        f"{path.name} shows a box for each letter that no font has, such as {''.join(letters[:5])!r}. "
        "Install a font for them (Debian or Ubuntu: apt-get install fonts-noto) and run `gridkeep report`."
    ]


@contextlib.contextmanager
def _missing_letters() -> Iterator[set[str]]:
    """Collect the letters that WeasyPrint finds in no font, which it only logs."""
    missing: set[str] = set()

    def note(record: logging.LogRecord) -> bool:
        if is_missing := str(record.msg).startswith(".notdef glyph") and isinstance(record.args, tuple):
            missing.update(each for each in record.args or () if isinstance(each, str))
        return not is_missing

    log = logging.getLogger("weasyprint")
    level = log.level
    log.setLevel(logging.WARNING)
    log.addFilter(note)
    try:
        yield missing
    finally:
        log.removeFilter(note)
        log.setLevel(level)


def _font_of_boxes(letters: Collection[str]) -> bytes:
    """A TrueType font with a glyph of its own for each letter, so that the text can still be searched."""
    pen = TTGlyphPen(None)
    outer, inner = [(80, 0), (80, 660), (520, 660), (520, 0)], [(130, 50), (470, 50), (470, 610), (130, 610)]
    for first, *others in (outer, inner):
        pen.moveTo(first)
        for corner in others:
            pen.lineTo(corner)
        pen.closePath()
    by_code = {ord(letter): f"u{ord(letter):06X}" for letter in letters} | {ord(" "): "space"}
    names = [".notdef", *by_code.values()]
    font = FontBuilder(unitsPerEm=1000)
    font.setupGlyphOrder(names)
    font.setupCharacterMap(by_code)
    font.setupGlyf(dict.fromkeys(names, pen.glyph()) | {"space": TTGlyphPen(None).glyph()})
    font.setupHorizontalMetrics(dict.fromkeys(names, (600, 80)) | {"space": (200, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Boxes", "styleName": "Regular"})
    font.setupOS2(fsType=0)
    font.setupPost()
    font.save(content := io.BytesIO())
    return content.getvalue()
