"""Kernels are compiled by numba on first use, and cached on disk."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event, registry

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
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def awaits_cache(kernel: Any) -> bool:
    """Whether a kernel has no machine code yet, and another process could leave that on disk."""
    if not hasattr(kernel, "py_func") or kernel.signatures:  # the first if numba is switched off
        return False
    return bool(kernel._cache.is_empty() and kernel._cache.is_writable())


class Subroutine(registry.CPUDispatcher):  # type: ignore[misc]
    """A dispatcher whose code has no entry from Python or C, and counts no references to arrays."""

    def __init__(self, function: Callable[..., Any]) -> None:
        entries = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions={"nopython": True, "_nrt": False, **entries})

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Take a constant argument as a variable, or each value would be compiled separately."""
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)
