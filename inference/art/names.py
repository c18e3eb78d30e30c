"""What an artist would call each count, and a letter for each rule."""

import string
from collections.abc import Iterator
from itertools import count

from lpipe.core.paint import Shape
from lpipe.inference.art.board import Motif
from lpipe.inference.art.layouts import Group, Ring, Run, Sunflower, Tree


def letters() -> Iterator[str]:
    """Capitals, but not the one that draws; then Greek, and then as many as it takes."""
    yield from string.ascii_uppercase.replace("F", "")
    yield from "ΓΔΘΛΞΠΣΦΨΩ"
    yield from filter(str.isalpha, map(chr, count(0x4E00)))


def count_name(motif: Motif, shapes: tuple[Shape, ...], heading: complex) -> str:
    """After what is counted; `heading` is how the rule is turned on the page."""
    assert motif.layout is not None
    if isinstance(motif.layout, Tree):
        return "levels"
    noun = _noun(motif.parts[0], shapes, heading * motif.layout.frames().pose[0])
    return noun.replace("leaf", "leave") + "s"


def unique(name: str, taken: set[str]) -> str:
    return next(n for k in count(1) if (n := f"{name}{k if k > 1 else ''}") not in taken)


def _noun(motif: Motif, shapes: tuple[Shape, ...], heading: complex) -> str:
    match motif.layout:
        case None:
            return shapes[motif.shape].name.rstrip(string.digits)
        case Group():
            return "group"
        case Ring():
            return "ring"
        case Tree():
            return "tree"
        case Sunflower():
            return "sunflower"
        case Run(numbers=numbers) if "step" not in numbers:
            return "rosette"
        case Run(numbers=numbers) if "turn" in numbers or "bend" in numbers:
            return "spiral" if "scale" in numbers or "bend" in numbers else "arc"
    if isinstance(motif.parts[0].layout, Run) and _noun(motif.parts[0], shapes, 1) == "row":
        return "block"
    return "row" if abs(heading.real) >= abs(heading.imag) else "column"
