"""Put a picture or another part in the place of a grammar's shape or group, at that one's size."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from lpipe.core.errors import Refusal, naming
from lpipe.core.markup import tag
from lpipe.core.outlines import Outline, box, curves_of, decimals_for, extremes
from lpipe.core.paint import Shape
from lpipe.core.path_data import write_path
from lpipe.lsystem.build import move, turn
from lpipe.lsystem.edit import call_of, replaced, unused_name
from lpipe.lsystem.grammar import Grammar, Module, Modules
from lpipe.pipeline import files
from lpipe.render.parts import extent, first_use
from lpipe.vision.io.decode import decode
from lpipe.vision.io.painting import Mark, Painting, plain_marks

FINENESS = 1e-4  # of a picture's size, to which its paths are written
_ID = re.compile(r"""(\bid='|\bhref='#|url\((?:&\w+;|&#\w+;)?#)""")


def grafted(grammar: Grammar, target: str, source: files.PathLike) -> Grammar:
    """`source` names a shape, a run or a rule of the grammar, or else an SVG file."""
    if grammar.steps is not None:
        raise Refusal("only in art, which has no `steps`, can parts be replaced; edit it as text")
    old = call_of(grammar, target)
    if isinstance(source, str) and source.isidentifier() and not Path(source).is_file():
        word: Modules = (call_of(grammar, source),)
        middle, size = extent(grammar, word)
    else:
        grammar, word, size = _with_picture(grammar, source)
        middle = 0j
    centre, wanted = extent(grammar, (old,))
    use = first_use(grammar, old.symbol)
    upright = round(float(np.angle(use[0], deg=True)), 2) if use else 0  # for the first copy
    scale = wanted / size if wanted and size else 1
    step = grammar.start.step
    placing = *_moves(centre / step), *turn(upright), Module("*", (float(f"{scale:.4g}"),))
    return replaced(grammar, old.symbol, (*placing, *_moves(-middle / step), *word))


def _moves(shift: complex) -> Modules:
    ahead, aside = round(shift.real, 3), round(shift.imag, 3)
    return move(ahead) + (turn(-90) + move(aside) + turn(90) if aside else ())


def _with_picture(grammar: Grammar, path: files.PathLike) -> tuple[Grammar, Modules, float]:
    """The grammar with a picture's marks as centred shapes, the word for them, and its size."""
    painting = _painting(path)
    curves = curves_of(outline for mark in plain_marks(painting.marks) for outline in mark.outlines)
    page = painting.page
    low, high = box(extremes(curves)) if len(curves) else (0j, complex(page.width, page.height))
    size = max((high - low).real, (high - low).imag) or 1
    noun = re.sub("[^a-z]", "", Path(path).stem.lower()) or "part"
    taken = {shape.name for shape in grammar.shapes} | {*re.findall(r"\w+", grammar.defs)}
    prefix, shapes = unused_name(noun, taken) + "-", []
    for mark in painting.marks:
        taken.add(name := unused_name(noun, taken))
        shapes.append(replace(_shape(mark, (low + high) / 2, size, prefix), name=name))
    defs = "\n".join(filter(None, [grammar.defs, _ID.sub(rf"\1{prefix}", painting.defs)]))
    word = tuple(Module(shape.name) for shape in shapes)
    return replace(grammar, shapes=(*grammar.shapes, *shapes), defs=defs), word, size


def _painting(path: files.PathLike) -> Painting:
    data = files.read_bytes(path)
    with naming(path):
        picture = decode(data)
        if not isinstance(picture, Painting) or not picture.marks:
            raise Refusal("this has no vector shapes; give an SVG that does")
    return picture


def _shape(mark: Mark, middle: complex, size: float, prefix: str) -> Shape:
    """Ids get a prefix, to keep them apart from the grammar's own."""
    look, own = mark.look, rf"\1{prefix}"
    if not mark.outlines:
        shift = {"transform": f"translate({-middle.real:g} {-middle.imag:g})"}
        return replace(look, markup=tag("g", shift, _ID.sub(own, look.markup)), layer="")
    outlines = (Outline(outline.curves - middle, outline.closed) for outline in mark.outlines)
    fill, stroke = (paint and _ID.sub(own, paint) for paint in (look.fill, look.stroke))
    path = write_path(outlines, decimals_for(FINENESS * size))
    return replace(look, path=path, fill=fill, stroke=stroke, layer="")
