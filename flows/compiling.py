"""Compiling our dbt models and the engine's numba kernels, once for all of a user's projects.

`python -m flows.compiling` compiles both ahead of the first refresh, and has Prefect make its empty database.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from flows import progress
from transforms.compiled import Models, compile_models, digest_of_the_project
from warehouse.cache import Cache, users_cache_folder

_ROOT = str(Path(__file__).parents[1])
_MODELS = "from flows.compiling import compiled_models; compiled_models()"
_ENGINE = [f"from analytics.risk import warm_up; warm_up.{half}()" for half in ("back_feeds", "outages")]


def _entry_of_models() -> tuple[Cache, str]:
    digest = digest_of_the_project()
    return Cache(users_cache_folder(), digest), f"models-{digest[:16]}"


def compiled_models() -> Models:
    """Our compiled dbt models, from the user's cache. If they are not there, dbt compiles them now."""
    cache, name = _entry_of_models()
    if entry := cache.get(name):
        with contextlib.suppress(KeyError, ValueError):
            return Models.from_json(entry["models"])
    with progress.showing("Compiling the models with dbt"):
        models = compile_models()
    cache.put(name, {"models": models.as_json()})
    return models


@contextlib.contextmanager
def compiling_ahead() -> Iterator[Callable[[], None]]:
    """Compile in other processes whatever is not in the cache, and give a function that waits for them.

    This only saves time: what is still missing is compiled when it is first needed.
    """
    (models, name), cache = _entry_of_models(), Cache(users_cache_folder())
    has_engine = (cache.get("engine") or {}).get("installed_in") == _ROOT.encode()
    with contextlib.ExitStack() as stack:
        dbt = None if models.get(name) else stack.enter_context(_running(_MODELS))
        halves = [] if has_engine else [stack.enter_context(_running(code)) for code in _ENGINE]

        def wait() -> None:
            if dbt and dbt.poll() is None:
                with progress.showing("Waiting for dbt to compile the models"):
                    dbt.wait()
            if any(half.poll() is None for half in halves):
                with progress.showing("Waiting for numba to compile the engine"):
                    for half in halves:
                        half.wait()
            if halves and not any(half.returncode for half in halves):
                cache.put("engine", {"installed_in": _ROOT.encode()})

        yield wait


@contextlib.contextmanager
def _running(code: str) -> Iterator[subprocess.Popen[bytes]]:
    paths = os.pathsep.join(filter(None, [_ROOT, os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-P", "-c", f"from flows.tuning import tune; tune(); {code}"]
    with subprocess.Popen(
        command, env=os.environ | {"PYTHONPATH": paths}, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.kill()


if __name__ == "__main__":
    from flows.orchestration.server import make_blank_database

    with compiling_ahead() as wait_for_both:
        make_blank_database()
        wait_for_both()
    compiled_models()  # if dbt failed in the other process, this shows why
