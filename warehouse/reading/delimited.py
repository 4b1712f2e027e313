"""CSV and its relatives, as text cells with their true line numbers.

A file in which every line is one well-formed row is split by polars. Any other (a line break inside
quotes, a row of the wrong width) goes through the standard library's parser, which can say where.
"""

import csv
import io
from functools import partial
from itertools import islice

import numpy as np
import polars as pl

from warehouse.reading import limits
from warehouse.reading.encodings import read_utf8
from warehouse.reading.export import Cells, Export
from warehouse.reading.layout import is_note, pass_over_note

SEPARATORS = ",;\t|"
LONG_BYTES, MOST_DISTINCT_SHARE = 2**21, 0.3
"""In a file over LONG_BYTES, a column is categorical if at most this share of its top cells are distinct."""
_ROWS_PER_BATCH = 100_000
csv.field_size_limit(limits.MOST_LINE_BYTES)  # a long line's geometry, written as text, passes the default


def read_delimited(export: Export) -> Cells:
    data = read_utf8(export)
    if not data or data.isspace():
        raise export.refuse(
            "empty_file", "The file is empty, as a failed export leaves it. Export it again, or take it away."
        )
    limits.check_lines(export, data)
    top = list(islice(io.BytesIO(data), export.header_search_rows))
    separator, above, header = _find_header(export, [line.decode() for line in top])
    limits.check_columns(export, len(header))
    body, first_line = data[sum(map(len, top[: len(above)])) :], len(above) + 1
    del data

    rejected_count = 0
    if (regular := _split_regular(body, separator, len(header))) is not None:
        frame, lines = regular, pl.int_range(first_line, first_line + regular.height, eager=True)
    else:
        frame, lines, rejected_count = _split_irregular(export, body, separator, header, first_line)
    return Cells(
        header, frame.get_columns(), lines, len(above) or None, None, separator, rejected_count, above[:-1]
    )


def _find_header(export: Export, lines: list[str]) -> tuple[str, list[list[str]], list[str]]:
    """The separator, the rows before the data, and the headings."""
    options = []
    for separator in export.source.separator or SEPARATORS:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
        count, header = export.find_header([cells[: limits.MOST_COLUMNS + 1] for cells in rows])
        options.append((separator, rows[:count], header))
    if export.source.header_row == 0:  # prefer any other separator, as a comma may be a decimal mark
        return max(options, key=lambda option: (option[0] != "," and len(option[2]) > 1, len(option[2])))
    return max(options, key=lambda option: export.header_rank(option[2]))


def _split_regular(body: bytes, separator: str, width: int) -> pl.DataFrame | None:
    schema: dict[str, pl.DataType] = dict.fromkeys(map(str, range(width)), pl.String())
    if not body:
        return pl.DataFrame(schema=schema)
    read = partial(pl.read_csv, has_header=False, separator=separator)
    try:
        if len(body) > LONG_BYTES:
            top = read(body[: body.find(b"\n", LONG_BYTES) + 1 or None], schema=schema)
            repeating = (each.name for each in top if each.n_unique() <= MOST_DISTINCT_SHARE * top.height)
            schema |= {name: pl.Categorical(pl.Categories.random()) for name in repeating}
        frame = read(body, schema=schema)
        return frame if _is_regular(body, separator, *frame.shape) else None
    except pl.exceptions.PolarsError:
        return None


def _is_regular(body: bytes, separator: str, height: int, width: int) -> bool:
    """Whether each line is one whole row. polars refuses a row with extra fields, but pads a short one."""
    if b'"' not in body and width > 1 and separator.isascii():
        codes = np.frombuffer(body, np.uint8)
        pieces = np.array_split(codes, len(codes) // 2**18 + 1)
        marks, ends = (
            sum(np.count_nonzero(piece == ord(each)) for piece in pieces) for each in (separator, "\n")
        )
        if (marks, ends + (not body.endswith(b"\n"))) == (height * (width - 1), height):
            return True
    mark = rf"\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    is_whole = pl.col("line").str.contains(rf"^(?:{cell}(?:{mark}{cell}){{{width - 1}}})?$")
    return pl.scan_lines(body).select(is_whole.all(), pl.len()).collect().row(0) == (True, height)


def _split_irregular(
    export: Export, body: bytes, separator: str, header: list[str], first_line: int
) -> tuple[pl.DataFrame, pl.Series, int]:
    width = len(header)
    named_width = max((index + 1 for index, name in enumerate(header) if name), default=0)
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    text = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="\n")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
    batches, rows, lines, ragged = [], [], [], {}
    line = first_line
    try:
        for cells in reader:
            if len(cells) >= named_width and not "".join(cells[width:]).strip():
                rows.append((cells + [""] * width)[:width])
                lines.append(line)
            elif "".join(cells).strip():
                ragged[line] = separator.join(cells)
            if len(rows) == 2 * _ROWS_PER_BATCH:
                batches.append(pl.DataFrame(rows[:_ROWS_PER_BATCH], schema, orient="row"))
                rows = rows[_ROWS_PER_BATCH:]
            line = first_line + reader.line_num
    except csv.Error:
        raise export.refuse(
            "broken_quotes",
            "A quotation mark opens here and does not close at the end of a field. Close it, or double it.",
            line=line,
        ) from None
    last = next((line for line, row in zip(lines[::-1], rows[::-1], strict=False) if "".join(row).strip()), 0)
    if note := next((line for line, text in ragged.items() if line > last > 0 and is_note(text)), None):
        pass_over_note(export, note, ragged[note])
        ragged = {line: text for line, text in ragged.items() if line < note}
    export.note_rows(
        "error",
        "wrong_field_count",
        f"The row does not have the header's {width} fields. Complete it, or put quotes round any field "
        f"that holds {separator!r}.",
        pl.Series(list(ragged), dtype=pl.Int64),
        pl.Series(list(ragged.values()), dtype=pl.String),
        None,
    )
    frame = pl.concat([*batches, pl.DataFrame(rows, schema, orient="row")])
    return frame, pl.Series(lines, dtype=pl.Int64), len(ragged)
