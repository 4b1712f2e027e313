"""Compiles the inner loops with numba, once for each version of them.

numba keeps the machine code beside the source or, where that is read-only, in the user's cache folder. It
notices a change only in a function's own file, though the code includes all that the function calls. So each
entry's name has a digest of every file that defines a compiled function.

Set NUMBA_DISABLE_JIT=1 to run the kernels as plain Python, in a debugger.
"""

import contextlib
import hashlib
import re
from collections.abc import Callable, Iterator
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_MIXER = 0x2545F4914F6CDD1D
_DEFINES_ONE = re.compile(rb"^@(kernel|inner|frugal|inlined)", re.MULTILINE)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_rewrites": True}

Records = Any
"""A numpy array of records. In a kernel a field is an attribute: `elements[3].parent`."""


def record(**fields: type) -> np.dtype[Any]:
    """The dtype of a record with these fields. A name that numpy's records use, like `size`, is refused."""
    assert not any(hasattr(np.record, name) for name in fields)
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records(kind: np.dtype[Any], count: int, **fields: Any) -> Records:
    """An array of records. The fields that are not given are zero."""
    array = np.zeros(count, kind)
    for name, values in fields.items():
        array[name] = values
    return array


def kernel(function: Function, *, makes_arrays: bool = True) -> Function:
    """Compile a function that Python calls, and perhaps other kernels. It releases Python's lock."""
    function.__qualname__ += f"_{_digest()}"
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, _nrt=makes_arrays, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, AttributeError):  # no folder can be written, or numba is off
        compiled.enable_caching()
    return cast("Function", compiled)


def inner(function: Function) -> Function:
    """Compile a function for kernels to call. Called from Python, it runs uncompiled."""
    return cast("Function", register_jitable(no_cfunc_wrapper=True, _nrt=True, **_OPTIONS)(function))


def frugal(function: Function) -> Function:
    """`inner`, for a function that neither makes nor returns an array or a list.

    Such a function is compiled without reference counting, which can take longer than its real work.
    """
    return cast("Function", register_jitable(no_cfunc_wrapper=True, _nrt=False, **_OPTIONS)(function))


def frugal_kernel(function: Function) -> Function:
    """`kernel`, for a function that is `frugal`."""
    return kernel(function, makes_arrays=False)


def inlined(function: Function) -> Function:
    """`inner`, for a function that is called in one place and calls much else.

    numba optimises each function again together with all that it calls, so every level costs seconds.
    """
    return cast("Function", numba.njit(inline="always", **_OPTIONS)(function))


@frugal
def mixed(number: int) -> int:
    """Hash an integer. The sum of the hashes of a set of numbers serves as the hash of the set."""
    number = (number ^ number >> 17) * _MIXER
    return (number ^ number >> 31) * _MIXER


@intrinsic  # type: ignore[untyped-decorator]
def borrowed(_typing: Any, value: Any) -> Any:
    """In a kernel: an argument's arrays, however nested in tuples, with no count of references kept.

    The caller holds them until the kernel returns. They must not be returned or stored.
    """

    def stripped(context: Any, builder: Any, kind: Any, item: Any) -> Any:
        if isinstance(kind, numba.types.Array):
            array = context.make_array(kind)(context, builder, item)
            array.meminfo = array.meminfo.type(None)
            return array._getvalue()
        for at, member in enumerate(kind if isinstance(kind, numba.types.BaseTuple) else ()):
            item = builder.insert_value(
                item, stripped(context, builder, member, builder.extract_value(item, at)), at
            )
        return item

    return value(value), lambda context, builder, _, given: stripped(context, builder, value, given[0])


def separate(function: Function, arguments: tuple[object, ...], result: object) -> Function:
    """Compile a function by itself, for arguments and a result like these. Kernels take it as an argument.

    A kernel then does not include the function's code, and two processes can compile them at the same time.
    """
    if numba.config.DISABLE_JIT:
        return function
    function.__qualname__ += f"_{_digest()}"
    signature = numba.typeof(result)(*map(numba.typeof, arguments))
    try:
        compiled = numba.cfunc(signature, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written
        compiled = numba.cfunc(signature, **_OPTIONS)(function)
    return cast("Function", _Address(compiled))


class _Address:
    """A compiled function as an argument. numba would work out its type anew at each call."""

    def __init__(self, compiled: Any) -> None:
        self._compiled, self._numba_type_ = compiled, numba.typeof(compiled)

    def __wrapper_address__(self) -> int:
        return int(self._compiled.address)


@cache
def _digest() -> str:
    sources = [text for text in _sources(resources.files("analytics")) if _DEFINES_ONE.search(text)]
    return hashlib.sha256(b"".join(sorted(sources))).hexdigest()[:12]


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in folder.iterdir():
        if entry.name.endswith(".py"):
            yield entry.read_bytes()
        elif entry.is_dir() and entry.name != "__pycache__":
            yield from _sources(entry)
