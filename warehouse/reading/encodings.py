"""The bytes of a text export as UTF-8, with one kind of line end."""

import codecs
import re
import zlib

import polars as pl

from warehouse.reading import limits
from warehouse.reading.export import Export

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}")


def read_utf8(export: Export) -> bytes:
    data = export.path.read_bytes()
    if data[:2] == b"\x1f\x8b":
        try:
            data = limits.gunzip(export, data)
        except (OSError, EOFError, zlib.error):
            raise export.refuse(
                "unreadable_file", "The gzip file is damaged or cut short. Export it again."
            ) from None
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), export.source.encoding
    )
    if encoding or not data.isascii() or b"\0" in data[:4]:
        data = _decode(export, data, encoding).encode()
    if b"\0" in data:
        raise export.refuse(
            "unreadable_file",
            "This is not plain text. Give the file its true extension, or set encoding under "
            f"{export.block}.",
            line=data.count(b"\n", 0, data.index(b"\0")) + 1,
        )
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def decode_unmarked(export: Export, columns: list[pl.Series]) -> list[pl.Series]:
    """Decode again, by a text file's rules, columns that were read as Latin-1 as no encoding was stated."""
    texts = [column for column in columns if column.dtype == pl.String]
    odd = sorted(
        {text for column in texts for text in column.filter(column.str.contains(r"[^\x00-\x7f]")).unique()}
    )
    if not odd:
        return columns
    right = _decode(export, "\0".join(odd).encode("latin-1", "replace"), None, has_lines=False).split("\0")
    return [column.replace(odd, right) if column.dtype == pl.String else column for column in columns]


def _decode(export: Export, data: bytes, stated: str | None, *, has_lines: bool = True) -> str:
    unmarked = {(False, True): "utf-16-le", (True, False): "utf-16-be"}
    encoding = stated or unmarked.get((data[:1] == b"\0", has_lines and data[1:2] == b"\0"), "utf-8")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1 if has_lines else None

    # Accents scattered among plain letters, and no UTF-8 anywhere, are how Western code pages look.
    if encoding == "utf-8" and not (stated or _UTF8_LETTER.search(data) or _NOT_WESTERN.search(data)):
        text = data.decode("cp1252", errors="replace")
        if "\ufffd" not in text:
            export.note(
                "warning",
                "assumed_encoding",
                "Not UTF-8, so it was read as Windows-1252. If accents look wrong, set encoding under "
                f"{export.block}.",
                line=line,
            )
            return text
    raise export.refuse(
        "unknown_encoding",
        f"This is not {encoding} text. Save the file as UTF-8, or set encoding under {export.block}, "
        'as in "cp1251".',
        line=line,
    )
