"""The valuations of works, kept between the steps that search for them, and from one refresh to the next."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from analytics.plan.study import Study
from analytics.risk.memory import Memory
from flows.analysis import Context
from flows.reads import Reads
from flows.steps.risk import stored_study

_ENTRY, _MOST_BYTES = "valuations", 1_000_000_000


@contextmanager
def remembered_study(context: Context) -> Iterator[tuple[Study, Memory]]:
    """The run's network, and what earlier searches found on one that was made from the same reads."""
    reads = Reads()
    study, network = stored_study(context.noting(reads)), hashlib.sha256(reads.as_json()).digest()
    study, memory = context.handed_on.get(network) or (study, _stored_memory(context, network))
    context.handed_on[network] = study, memory  # the study has its own caches, of back-feeds
    known = sum(map(len, memory.arrays.values()))
    yield study, memory
    if context.cache and sum(map(len, (arrays := memory.arrays).values())) > known:
        context.cache.put(
            _ENTRY, {name: _packed(each) for name, each in arrays.items()} | {"network": network}
        )


def _stored_memory(context: Context, network: bytes) -> Memory:
    entry = (context.cache and context.cache.get(_ENTRY)) or {}
    if entry.pop("network", None) != network or sum(map(len, entry.values())) > _MOST_BYTES:
        entry.clear()
    return Memory({name: np.load(io.BytesIO(entry.pop(name))) for name in list(entry)})


def _packed(array: np.ndarray) -> bytes:
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()
