"""Two savings in the time that dbt spends on each model, which is more than most of our queries take.

Both reach below dbt's documented interface, and neither changes the SQL that it runs.
"""

import inspect
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dbt.adapters.duckdb.impl import DuckDBAdapter
from dbt.contracts.graph.manifest import Manifest
from dbt_common.events.base_types import BaseEvent, EventLevel
from dbt_common.events.event_manager import EventManager
from dbt_common.events.event_manager_client import ctx_set_event_manager, get_event_manager


def drop_unused_macros(manifest: Manifest) -> None:
    """Keep the macros that the project or the adapter names, and those that they name in turn.

    dbt wraps each of its 500 macros anew, twice for every model and test.
    """
    by_name = defaultdict(list)
    for macro in manifest.macros.values():
        by_name[macro.name.removeprefix("default__").removeprefix("duckdb__")].append(macro)

    modules = {inspect.getmodule(kind) for kind in DuckDBAdapter.__mro__}
    texts = [inspect.getsource(each) for each in modules if each and each.__name__.startswith("dbt.")]
    for node in manifest.nodes.values():
        kind = node.config.materialized
        texts.append(f"{node.raw_code} materialization_{kind}_default materialization_{kind}_duckdb")
        texts.extend(node.depends_on.macros)  # those of its hooks too

    used = {}
    while texts:
        for word in re.findall(r"\w+", texts.pop()):
            for macro in by_name.pop(word.removeprefix("default__").removeprefix("duckdb__"), ()):
                used[macro.unique_id] = macro
                texts.append(macro.macro_sql)
    manifest.macros = used
    manifest._macros_by_name = manifest._macros_by_package = None  # dbt makes these indexes again


class _WithoutDebugEvents(EventManager):
    def fire_event(self, e: BaseEvent, level: EventLevel | None = None, *args: Any, **kwargs: Any) -> None:
        if (level or e.level_tag()) != EventLevel.DEBUG:
            super().fire_event(e, level, *args, **kwargs)


@contextmanager
def without_debug_events() -> Iterator[None]:
    """dbt formats some 2,000 debug messages in a refresh, even with its logs turned off."""
    usual = get_event_manager()
    ctx_set_event_manager(_WithoutDebugEvents())
    try:
        yield
    finally:
        ctx_set_event_manager(usual)
