"""Names for the arrays that stages pass to each other, and the compiler of their hot loops."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Mask: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Points: TypeAlias = NDArray[np.complexfloating[Any, Any]]  # x + iy on the page, y pointing down
Segments: TypeAlias = Points  # shaped (n, 2): a row holds one segment's two ends

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile with numba and cache on disk, which works for plain arrays, numbers and tuples."""
    from lpipe.core.compiler import compiled

    return cast(_Function, compiled(function))


def subroutine(function: _Function) -> _Function:
    """Compile only into the kernels that call it, which is quicker. It may allocate no array.

    Called from Python, it runs as Python.
    """
    from lpipe.core.compiler import Subroutine

    return cast(_Function, Subroutine(function))


def spread_indices(total: int, count: int) -> Ints:
    """At most so many indices, at golden-ratio intervals: a fixed stride would beat with a rule."""
    if total <= count:
        return np.arange(total)
    return (np.arange(count) * 0.6180339887498949 % 1 * total).astype(np.int64)
