"""Change a grammar without writing in it, and show what can be changed."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace as changed
from pathlib import Path

import numpy as np

from lpipe.core.errors import Refusal, naming
from lpipe.core.markup import tag
from lpipe.core.outlines import Outline, box, curves_of, decimals_for, extremes
from lpipe.core.paint import Shape
from lpipe.core.path_data import write_path
from lpipe.lsystem.build import move, turn
from lpipe.lsystem.edit import (
    call_of,
    is_in_a_polygon,
    layer_of,
    randomised,
    replaced,
    runs,
    unused_name,
    upgraded,
    with_number,
)
from lpipe.lsystem.grammar import Grammar, Module, Modules
from lpipe.lsystem.notation import numeral, significant
from lpipe.pipeline import files
from lpipe.pipeline.api.grammar_files import open_grammar
from lpipe.render.parts import extent, first_use
from lpipe.render.sheet import bounds, overhangs, sheet_for
from lpipe.render.turtle import figure_of
from lpipe.vision.io.decode import decode
from lpipe.vision.io.painting import Mark, Painting, plain_marks

FINENESS = 1e-4  # of a picture's size, to which its paths are written
_ID = re.compile(r"""(\bid='|\bhref='#|url\((?:&\w+;|&#\w+;)?#)""")


def edit(
    grammar: Grammar | files.PathLike,
    *,
    numbers: Mapping[str, float | str] | None = None,
    randomise: Mapping[str, float | str] | None = None,
    replace: Mapping[str, files.PathLike] | None = None,
) -> Grammar:
    """A changed grammar, whose page has widened if the figure has outgrown it.

    `numbers` gives names new values. `randomise` gives each its spread, such as `5` or `"10%"`.
    `replace` gives a shape, a run or a rule's letter the SVG file or other part to take its place.
    With no change it gives the grammar as it is read, which may be from a textbook's notation.

        lpipe.edit("flag/grammar.lsys", numbers={"stars": 15})
    """
    with open_grammar(grammar, to_be_seen=True) as original:
        edited = original
        for name, value in (numbers or {}).items():
            edited = with_number(edited, name, _number(value))
        for target, source in (replace or {}).items():
            edited = _grafted(edited, target, source)
        for name, spread in (randomise or {}).items():
            relative = str(spread).endswith("%")
            amount = abs(_number(str(spread).removesuffix("%"))) / (100 if relative else 1)
            edited = randomised(edited, name, amount, relative=relative)
        return _roomy(Grammar.parse(str(edited)), original)


def _number(value: float | str) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except ValueError:
        pass
    raise Refusal(f"{value!r} is not a number; give one such as 15 or 0.8")


def _roomy(edited: Grammar, original: Grammar) -> Grammar:
    """The grammar with a wider page, if its ink overhangs an edge by more than the original's."""
    figure = figure_of(edited)
    if not edited.page or edited.page_size:
        return edited
    allowed = overhangs(edited.page, *bounds(figure_of(original), original)).clip(0)
    if (overhangs(edited.page, *bounds(figure, edited)) <= allowed).all():
        return edited
    sheet = sheet_for(figure, edited, grown=True)
    at = edited.start.at - sheet.corner
    start = changed(edited.start, at=complex(round(at.real, 6), round(at.imag, 6)))
    return changed(edited, page=sheet.page, start=start)


def editable_parts(grammar: Grammar) -> str:
    """A line for each number, shape and group that can be changed. The counts come first."""
    counts, settings = runs(grammar), dict[str, float]()
    if grammar.steps is not None:
        settings = {"steps": grammar.iterations() or 0, "angle": grammar.angle}
        settings["step"] = grammar.start.step
    settings |= {n.name: n.value for n in sorted(grammar.numbers, key=lambda n: not n.grows)}
    rows = [
        (f"{name} = {numeral(value)}", f"the count of run {counts[name]}" if name in counts else "")
        for name, value in settings.items()
    ]
    rows += [(shape.name, "a shape") for shape in grammar.shapes if not shape.is_paint]
    groups = (r.predecessor for r in grammar.rules if not r.parameters and grammar.steps is None)
    rows += [(one, "a group") for one in dict.fromkeys(groups) if not is_in_a_polygon(grammar, one)]
    width = max((len(name) for name, _ in rows), default=0)
    return "".join(f"{name:{width}}  {meaning}".rstrip() + "\n" for name, meaning in rows)


def _grafted(grammar: Grammar, target: str, source: files.PathLike) -> Grammar:
    """The grammar with `source` in the place of the shape or group `target`, at that one's size.

    `source` names a shape, a run or a rule of the grammar, or else an SVG file.
    """
    if grammar.steps is not None:
        raise Refusal("only in art, which has no `steps`, can parts be replaced; edit it as text")
    old = call_of(grammar, target)
    if isinstance(source, str) and source.isidentifier() and not Path(source).is_file():
        word: Modules = (call_of(grammar, source),)
        middle, size = extent(grammar, word)
    else:
        grammar, word, size = _with_picture(grammar, source, layer_of(grammar, old.symbol))
        middle = 0j
    centre, wanted = extent(grammar, (old,))
    use = first_use(grammar, old.symbol)
    upright = round(float(np.angle(use[0], deg=True)), 2) if use else 0  # for the first copy
    scale = wanted / size if wanted and size else 1
    step = grammar.start.step
    placing = *_moves(centre / step), *turn(upright), Module("*", (significant(scale, 4),))
    return replaced(grammar, old.symbol, (*placing, *_moves(-middle / step), *word))


def _moves(shift: complex) -> Modules:
    ahead, aside = round(shift.real, 3), round(shift.imag, 3)
    return move(ahead) + (turn(-90) + move(aside) + turn(90) if aside else ())


def _with_picture(
    grammar: Grammar, path: files.PathLike, layer: str
) -> tuple[Grammar, Modules, float]:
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
        shapes.append(changed(_shape(mark, (low + high) / 2, size, prefix), name=name, layer=layer))
    defs = "\n".join(filter(None, [grammar.defs, _ID.sub(rf"\1{prefix}", painting.defs)]))
    word = tuple(Module(shape.name) for shape in shapes)
    grammar = upgraded(grammar) if any(shape.hairline for shape in shapes) else grammar
    return changed(grammar, shapes=(*grammar.shapes, *shapes), defs=defs), word, size


def _painting(path: files.PathLike) -> Painting:
    data = files.read_bytes(path)
    with naming(path):
        picture = decode(data)
        if not isinstance(picture, Painting) or not picture.marks:
            raise Refusal("this has no vector shapes; give an SVG that does")
    return picture


def _shape(mark: Mark, middle: complex, size: float, prefix: str) -> Shape:
    """A mark as a centred shape. Its ids get a prefix, to differ from the grammar's own."""
    look, own = mark.look, rf"\1{prefix}"
    if not mark.outlines:
        shift = {"transform": f"translate({-middle.real:g} {-middle.imag:g})"}
        return changed(look, markup=tag("g", shift, _ID.sub(own, look.markup)))
    outlines = (Outline(outline.curves - middle, outline.closed) for outline in mark.outlines)
    fill, stroke = (paint and _ID.sub(own, paint) for paint in (look.fill, look.stroke))
    path = write_path(outlines, decimals_for(FINENESS * size))
    return changed(look, path=path, fill=fill, stroke=stroke)
