"""What is compiled once and kept outside the projects, as all of them share it: our models, and the engine.

`python -m flows.compiling` compiles the engine ahead of the first refresh.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from flows import progress
from transforms.compiled import Models, compile_models, digest_of_the_project
from warehouse.cache import Cache, users_cache_folder


def compiled_models(*, fresh: bool = False) -> Models:
    """Our models, as dbt compiled them for any earlier refresh by this user, or else as it does now."""
    digest = digest_of_the_project()
    cache, name = Cache(users_cache_folder(), digest), f"models-{digest[:16]}"
    if not fresh and (entry := cache.get(name)):
        with contextlib.suppress(KeyError, ValueError):
            return Models.from_json(entry["models"])
    with progress.showing("Compiling the models with dbt"):
        models = compile_models()
    cache.put(name, {"models": models.as_json()})
    return models


@contextlib.contextmanager
def compiling_the_engine() -> Iterator[None]:
    """Have numba's kernels compiled by the end of the block, in two processes, unless they have been before.

    This only saves time. A kernel that is still missing is compiled when it is first called.
    """
    cache, root = Cache(users_cache_folder()), str(Path(__file__).parents[1])
    if (cache.get("engine") or {}).get("installed_in") == root.encode():
        yield
        return
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    }
    with contextlib.ExitStack() as stack:
        halves = []
        for half in ("back_feeds", "outages"):
            command = [sys.executable, "-P", "-c", f"from analytics.risk import warm_up; warm_up.{half}()"]
            halves.append(
                stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
            )
            stack.callback(halves[-1].kill)
        yield
        with progress.showing("Compiling the engine with numba"):
            statuses = [half.wait() for half in halves]
    if not any(statuses):
        cache.put("engine", {"installed_in": root.encode()})


if __name__ == "__main__":
    with compiling_the_engine():
        pass
