"""Digests of all that a kernel's machine code depends on.

numba copies into that code the kernels that it calls, the values of the globals that it reads, and
the order of its named tuples' fields. A fingerprint changes with any of these, in whichever module
they stand, and does not change with comments, line numbers or other code.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_PLAIN = bool, int, float, complex, str, bytes, slice, np.generic, np.dtype, Enum, types.Type


def digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()


def fingerprint(function: Callable[..., Any]) -> str:
    return digest(_function_parts(function, set()))


def type_parts(kind: Any) -> Iterator[object]:
    """Describe a numba type. Its own name leaves out the fields of a named tuple."""
    yield str(kind)
    if isinstance(kind, types.BaseNamedTuple):
        yield kind.instance_class.__module__, kind.fields
    if isinstance(kind, types.BaseTuple):
        for member in kind:
            yield from type_parts(member)


def _function_parts(function: Any, seen: set[object]) -> Iterator[object]:
    yield function.__module__, function.__qualname__
    if function in seen:
        return
    seen.add(function)
    codes = list(_nested(function.__code__))
    names = [name for code in codes for name in code.co_names]  # of globals and of attributes
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield [(code.co_code, code.co_names, code.co_varnames) for code in codes]
    values = [function.__defaults__, cells, *(code.co_consts for code in codes)]
    for value in values + _named(function.__globals__, names):
        yield from _value_parts(value, names, seen)


def _value_parts(value: Any, names: list[str], seen: set[object]) -> Iterator[object]:
    """Describe a value. Of a module, only the attributes with these names count."""
    members: Iterable[object] = ()
    if isinstance(getattr(value, "py_func", None), FunctionType):
        yield from _function_parts(value.py_func, seen)
    elif isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        members = value
    elif isinstance(value, EnumType):
        members = value
    elif isinstance(value, ModuleType):
        yield value.__name__
        # numpy gains attributes as its parts are imported. The cache checks its version instead.
        if value is not np and (visit := (value, *names)) not in seen:
            seen.add(visit)
            members = _named(vars(value), names)
    else:  # a class, or a function that numba implements
        facts = "__module__", "__name__", "_fields", "_field_defaults"
        yield [getattr(value, fact, None) for fact in facts]
    for member in members:
        yield from _value_parts(member, names, seen)


def _nested(code: CodeType) -> Iterator[CodeType]:
    """Yield this code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _named(namespace: dict[str, Any], names: list[str]) -> list[Any]:
    return [namespace[name] for name in names if name in namespace]
