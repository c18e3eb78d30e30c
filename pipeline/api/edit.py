"""Change a grammar without writing in it, and show what can be changed."""

import math
from collections.abc import Mapping
from dataclasses import replace as changed

from lpipe.core.errors import Refusal
from lpipe.lsystem.edit import randomised, runs, with_number
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import numeral
from lpipe.pipeline import files
from lpipe.pipeline.api.grafting import grafted
from lpipe.pipeline.api.grammar_files import open_grammar
from lpipe.render.sheet import bounds, overhangs, sheet_for
from lpipe.render.turtle import figure_of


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

        lpipe.edit("flag/grammar.lsys", numbers={"stars": 15})
    """
    with open_grammar(grammar) as original:
        edited = original
        for name, value in (numbers or {}).items():
            edited = with_number(edited, name, _number(value))
        for target, source in (replace or {}).items():
            edited = grafted(edited, target, source)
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
    if not edited.page:
        return edited
    allowed = overhangs(edited.page, *bounds(figure_of(original), original)).clip(0)
    if (overhangs(edited.page, *bounds(figure, edited)) <= allowed).all():
        return edited
    sheet = sheet_for(figure, edited, grown=True)
    at = edited.start.at - sheet.corner
    start = changed(edited.start, at=complex(round(at.real, 6), round(at.imag, 6)))
    return changed(edited, page=sheet.page, start=start)


def editable_parts(grammar: Grammar) -> str:
    """A line for each number, shape and group that can be changed."""
    counts, settings = runs(grammar), dict[str, float]()
    if grammar.steps is not None:
        settings = {"steps": grammar.iterations() or 0, "angle": grammar.angle}
        settings["step"] = grammar.start.step
    rows = [
        (f"{name} = {numeral(value)}", f"the count of run {counts[name]}" if name in counts else "")
        for name, value in (settings | grammar.values).items()
    ]
    rows += [(shape.name, "a shape") for shape in grammar.shapes]
    groups = (r.predecessor for r in grammar.rules if not r.parameters and grammar.steps is None)
    rows += [(letter, "a group") for letter in dict.fromkeys(groups)]
    width = max((len(name) for name, _ in rows), default=0)
    return "".join(f"{name:{width}}  {meaning}".rstrip() + "\n" for name, meaning in rows)
