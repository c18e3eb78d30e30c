"""A figure's lines and polygons as Wavefront OBJ: in steps, from the root, with y up."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar, Start
from lpipe.lsystem.word import Word
from lpipe.render.exports.plain import are_faces
from lpipe.render.turtle import Figure, axes_from_side, trace


def to_obj(word: Word, grammar: Grammar) -> str:
    """The text of the file. Lines are directed as they were drawn; faces share their vertices."""
    grammar = replace(grammar, start=Start(heading=grammar.start.heading))
    front = trace(word, grammar)
    if len(front.placements) > len(front.polygons):
        raise Refusal("OBJ holds lines, and this grammar places shapes; write an SVG instead")
    if not are_faces(word, front):
        raise Refusal("a face in OBJ has one outline with straight sides; write an SVG instead")
    side = trace(word, grammar, axes_from_side(grammar.start.heading))
    flat, depth = _points(front), _points(side)
    points = np.column_stack([flat.real, -flat.imag, depth.real])
    vertices, numbers = np.unique(points.round(9) + 0.0, axis=0, return_inverse=True)
    sizes = [len(outline) for outlines in front.polygons for outline in outlines]
    ends, *faces, _ = np.split(numbers.ravel() + 1, np.cumsum([front.segments.size, *sizes]))
    records = [f"v {x:.9g} {y:.9g} {z:.9g}\n" for x, y, z in vertices.tolist()]
    records += [f"l {a} {b}\n" for a, b in ends.reshape(-1, 2).tolist() if a != b]
    return "".join([*records, *(_face(face.tolist()) for face in faces)])


def _points(figure: Figure) -> Points:
    """The ends of its lines, and then the vertices of its polygons."""
    corners = (outline for outlines in figure.polygons for outline in outlines)
    return np.concatenate([figure.segments.ravel(), *corners])


def _face(numbers: list[int]) -> str:
    """Its record, with no vertex twice running; nothing if that leaves fewer than three."""
    _, *corners = (number for number, _ in groupby([*numbers, numbers[0]]))
    return f"f {' '.join(map(str, corners[-1:] + corners[:-1]))}\n" if len(corners) > 2 else ""
