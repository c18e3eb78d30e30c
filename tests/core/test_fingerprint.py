from types import ModuleType
from typing import NamedTuple

import numba
import pytest

from lpipe.core.compiler.fingerprint import fingerprint, type_parts

LIBRARY = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from lpipe.core.arrays import kernel

GAIN, OFFSET, UNUSED = 2, 0.5, 7
TABLE = np.arange(5000)
NESTED = (1, (2, 3))
INDEX = np.int32

class Side(IntEnum):
    LEFT = 1

class Pair(NamedTuple):
    low: int
    high: int = 9

@kernel
def innermost(x, by=4):
    return x + by if x < 9 else innermost(x - 1)

@kernel
def inner(x):
    return innermost(x) * GAIN + sum([TABLE[i] for i in range(x)])

@kernel
def unrelated(x):
    return x - UNUSED
"""
CALLER = """
inner, NESTED, Pair = library.inner, library.NESTED, library.Pair

def outer(x):
    x = inner(library.INDEX(x)) + library.OFFSET
    return x + NESTED[1][0] + Pair(x).high + library.Side.LEFT
"""


def fingerprint_with(source):
    library = ModuleType("library")
    exec(source, vars(library))
    caller = {"library": library, "__name__": "caller"}
    exec(CALLER, caller)
    return fingerprint(caller["outer"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x + by", "x - by"),
        ("x < 9", "x < 9.0"),
        ("by=4", "by=5"),
        ("= 2, 0.5", "= 3, 0.5"),
        ("0.5", "0.25"),
        ("np.arange(5000)", "np.where(np.arange(5000) == 2500, 0, np.arange(5000))"),
        ("(2, 3)", "(4, 3)"),
        ("np.int32", "np.int8"),
        ("LEFT = 1", "LEFT = 2"),
        ("low: int", "least: int"),
        ("int = 9", "int = 8"),
    ],
)
def test_an_edit_to_what_a_kernel_uses_changes_its_fingerprint(old, new):
    assert fingerprint_with(LIBRARY.replace(old, new)) != fingerprint_with(LIBRARY)


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.5, 7", "0.5, 8"), ("x - UNUSED", "x"), ("@kernel", "# A remark.\n@kernel")],
)
def test_other_edits_do_not(old, new):
    assert old in LIBRARY
    assert fingerprint_with(LIBRARY.replace(old, new)) == fingerprint_with(LIBRARY)


def test_a_closure_is_told_by_its_values():
    def adder(amount):
        return lambda x: x + amount

    assert fingerprint(adder(1)) == fingerprint(adder(1)) != fingerprint(adder(2))


def test_a_type_is_told_by_the_fields_of_the_named_tuples_inside_it():
    def described(*fields):
        pair = NamedTuple("Pair", [(field, int) for field in fields])
        return list(type_parts(numba.typeof((0.5, pair(1, 2)))))

    assert described("low", "high") == described("low", "high") != described("high", "low")
