"""Settings of the interpreter, for every process that Gridkeep starts."""

import atexit
import gc
import os
import sys


def tune() -> None:
    """Limit numerical threads and garbage collection. Call it before the heavy imports."""
    # Our matrices are small, and two processes share the cores: more threads would only spin.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    sys.setswitchinterval(0.0005)  # a thread that comes back from a short kernel should not wait 5 ms
    # dbt, Prefect and WeasyPrint make millions of lasting objects, which the default would keep searching.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)  # nor search them on the way out
