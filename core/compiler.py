"""numba, with a cache that is quick to open."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event

from lpipe.core.version import VERSION

_COMPILING = event.TimingListener()
event.register("numba:compile", _COMPILING)


def seconds_compiling() -> float:
    """In this process so far."""
    return float(_COMPILING.duration) if _COMPILING.done else 0.0


def compiled(function: Callable[..., Any]) -> Any:
    """numba readies its whole compiler before it reads a cached kernel, and imports SciPy to do so.

    That is a third of a short run, so the cache is asked first. This leans on numba's internals,
    and therefore falls back on its own way whenever anything goes wrong.
    """
    dispatcher = numba.njit(cache=True, nogil=True)(function)
    with suppress(AttributeError):
        cache, load_slowly = dispatcher._cache, dispatcher._cache.load_overload

        def load(signature: Any, context: Any) -> Any:
            try:
                numba.core.runtime.rtsys.initialize(context)
                return cache._load_overload(signature, context) or load_slowly(signature, context)
            except Exception:
                return load_slowly(signature, context)

        cache.load_overload = load
        # numba checks only a kernel's own file, though an upgrade may change those that it calls.
        cache._cache_file._source_stamp = cache._cache_file._source_stamp, VERSION
    return dispatcher
