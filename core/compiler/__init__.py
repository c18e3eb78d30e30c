"""Kernels are compiled by numba on first use, and cached on disk."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from lpipe.core.compiler.cache import KernelCache
from lpipe.core.progress import CLOCK


class _PauseClock(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        CLOCK.pause()

    def on_end(self, _: Any) -> None:
        CLOCK.resume()


event.register("numba:compile", _PauseClock())


def compiled(function: Callable[..., Any]) -> Any:
    """Return numba's dispatcher for a function. It releases the GIL while it runs."""
    dispatcher = numba.njit(nogil=True)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher
