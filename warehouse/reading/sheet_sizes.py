"""How many cells each sheet of a workbook spans. It runs through `isolation`, within a limit on memory.

The library lays a sheet out as a rectangle, so one stray cell far from the table can ask for terabytes.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def sheet_sizes(source: Path | bytes, most_bytes: int) -> dict[str, tuple[int, int]]:
    """The rows and columns of each sheet that holds anything. The process ends if that takes more memory."""
    import fastexcel

    with _memory_limit(most_bytes):
        workbook = fastexcel.read_excel(source)
        sheets = (workbook.load_sheet(name, header_row=None, n_rows=1) for name in workbook.sheet_names)
        return {sheet.name: (sheet.total_height, sheet.width) for sheet in sheets if sheet.width}


@contextmanager
def _memory_limit(more_bytes: int) -> Iterator[None]:
    """Limit this process's further memory, on Linux. Elsewhere the separate process is the only guard."""
    if sys.platform != "linux":
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    in_use = int(Path("/proc/self/statm").read_text("ascii").split()[0]) * resource.getpagesize()
    most = min(each for each in (in_use + more_bytes, *before) if each != resource.RLIM_INFINITY)
    resource.setrlimit(resource.RLIMIT_AS, (most, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
