"""A figure's lines as Wavefront OBJ: in steps, from the root, with y up."""

from dataclasses import replace

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar, Start
from lpipe.lsystem.word import Word
from lpipe.render.turtle import DEPTH, trace


def to_obj(word: Word, grammar: Grammar) -> str:
    """The text of the file. Lines are directed as they were drawn, and share their vertices."""
    grammar = replace(grammar, start=Start(heading=grammar.start.heading))
    front = trace(word, grammar)
    if len(front.placements):
        raise Refusal("OBJ holds lines, and this grammar places shapes; write an SVG instead")
    flat, depth = front.segments.ravel(), trace(word, grammar, DEPTH).segments.ravel()
    ends = np.column_stack([flat.real, -flat.imag, depth.real])
    vertices, numbers = np.unique(ends.round(9) + 0.0, axis=0, return_inverse=True)
    records = [f"v {x:.9g} {y:.9g} {z:.9g}\n" for x, y, z in vertices.tolist()]
    records += [f"l {a} {b}\n" for a, b in (numbers.reshape(-1, 2) + 1).tolist() if a != b]
    return "".join(records)
