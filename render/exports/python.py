"""A grammar as a script that draws it with the standard library alone."""

import symtable
from collections.abc import Iterator, Sequence
from importlib.resources import files
from itertools import groupby

from lpipe.core.markup import paint_of
from lpipe.core.paint import Shape
from lpipe.lsystem.grammar import Grammar, Module, Modules, Rule
from lpipe.lsystem.notation import numeral
from lpipe.lsystem.symbols import POLYGONS
from lpipe.render.exports.plain import printable
from lpipe.render.exports.source import assignment, formula, in_python
from lpipe.render.sheet import bounds, overhangs, path_box
from lpipe.render.svg_shapes import HAIRLINE_STYLE, STROKE_SIZES, attributes, linked
from lpipe.render.turtle import figure_of

LINE = 100  # characters


def to_python(grammar: Grammar, seed: int) -> str:
    script = files(__package__).joinpath("script.py.in").read_text()
    reserved = _names_in(script) | {"module", "context"}
    box = bounds(figure_of(grammar, seed), grammar)
    crop = bool(grammar.page and (grammar.page_size or overhangs(grammar.page, *box).max() > 0))
    grammar = in_python(grammar, reserved.__contains__)
    lines = [
        *(f"# {printable(note)}" for note in grammar.notes),
        *map(assignment, grammar.numbers),
        f"angle = {numeral(grammar.angle)}  # degrees, in a turn that gives none",
        f"steps = {'None' if grammar.steps is None else formula(grammar.steps)}"
        "  # of rewriting; None goes on until no rule applies",
        f"seed = {seed}  # of any random choices",
        "",
        *_word("axiom = ", grammar.axiom, ""),
        "\n\ndef rewrite(module, context):",
        '    """What a module becomes in one step, or None if it stays."""',
        *_matches(grammar.rules),
        "\n",
        *_settings(grammar, crop),
    ]
    return script.replace("FIGURE", "\n".join(lines))


def _names_in(script: str) -> set[str]:
    """The global names that a script defines or uses."""
    tables, names = [symtable.symtable(script, "script", "exec")], set()
    for table in tables:
        tables += table.get_children()
        names |= {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
    return names


def _matches(rules: Sequence[Rule]) -> Iterator[str]:
    """The rules as `match` statements: one for each run of rules that look at the same places."""
    for subject, run in groupby(sorted(rules, key=lambda rule: not rule.has_context), _subject):
        yield f"    match {subject}:"
        yield from (line for rule in run for line in _case(rule))


def _subject(rule: Rule) -> str:
    form = "".join(m.symbol if m.symbol in ("[", "]") else "." for m in rule.right)
    return f'context({len(rule.left)}, "{form}")' if rule.has_context else "module"


def _case(rule: Rule) -> Iterator[str]:
    parts = ([_text(module.symbol), *map(str, module.arguments)] for module in rule.pattern)
    pattern = ", ".join(f"[{', '.join(part)}]" for part in parts)
    guard = "" if rule.condition is None else f" if {formula(rule.condition, as_number=False)}"
    yield f"        case {pattern}{guard}:"
    yield from _word("return ", rule.successor, " " * 12)


def _word(opening: str, modules: Modules, indent: str) -> list[str]:
    parts = []
    for is_bare, run in groupby(modules, lambda m: len(m.symbol) == 1 and not m.arguments):
        if is_bare:
            parts.append(_text("".join(module.symbol for module in run)))
        else:
            parts += map(_module, run)
    if len(line := f"{indent}{opening}[{', '.join(parts)}]") <= LINE:
        return [line]
    rows = [""]
    for part in parts:
        if rows[-1] and len(indent + rows[-1] + part) > LINE - 5:
            rows.append("")
        rows[-1] += f"{part}, "
    return [f"{indent}{opening}[", *(f"{indent}    {row.rstrip()}" for row in rows), f"{indent}]"]


def _module(module: Module) -> str:
    return f"({_text(module.symbol)}, {', '.join(map(formula, module.arguments))}".rstrip() + ")"


def _text(text: str | None) -> str:
    """A literal, in double quotes where they need no escape."""
    return f'"{repr(text)[1:-1]}"' if text is not None and '"' not in text else repr(text)


def _list(symbols: Sequence[str]) -> str:
    return f"[{', '.join(map(_text, symbols))}]"


def _settings(grammar: Grammar, crop: bool) -> Iterator[str]:
    page, pen, start = grammar.page, grammar.pen, grammar.start
    size = ", ".join(map(formula, grammar.page_size or (page.width, page.height))) if page else None
    yield f"page = {size}  # width and height; None fits it round the figure"
    yield f"crop = {crop}  # if not, the page widens to hold a figure that outgrows it"
    yield f"unit = {_text(page.unit if page else 'px')}"
    yield f"paper = {_text(page.paper if page else None)}"
    yield f"pen = {_text(pen.colour)}"
    yield f"pen_width, pen_opacity = {numeral(pen.width)}, {numeral(pen.opacity)}"
    yield f"start = {numeral(start.at.real)}, {numeral(start.at.imag)}"
    yield f"heading = {numeral(start.heading)}  # degrees; 0 is to the right and 90 up the page"
    yield f"step = {numeral(start.step)}"
    yield f"draw, move = {_list(grammar.draw)}, {_list(grammar.move)}  # symbols that take a step"
    yield f"ignore = {_list(grammar.ignore)}  # symbols that contexts pass over"
    pull = ", ".join(map(numeral, grammar.tropism.pull if grammar.tropism else (0, 0, 0)))
    yield f"tropism = {pull}  # right, up and toward the eye; its length is the susceptibility"
    symbols = "".join([*POLYGONS, "$", "%" * grammar.cuts]) if grammar.version > 1 else ""
    yield f"special = {_text(symbols)}  # those of polygons, `$` and `%`, where they have a meaning"
    yield f"defs = {_text(linked(grammar.defs))}"
    shapes = "".join(f"\n    {_text(shape.name)}: {_shape(shape)}," for shape in grammar.shapes)
    yield f"shapes = {{{shapes}\n}}" if shapes else "shapes = {}"


def _shape(shape: Shape) -> str:
    """A shape as the script has it. Each copy gives the fill, and a rigid stroke's sizes."""
    if shape.markup:
        svg = f"<g fill='#000000'>{linked(shape.markup)}</g>"
        return f'Shape({_text(svg)}, "none", ())'
    paint = {key: value for key, value in paint_of(shape).items() if key != "fill"}
    paint |= {"style": HAIRLINE_STYLE} if shape.hairline else {}
    pen = ""
    if shape.stroke and shape.rigid_stroke and shape.path:
        paint.setdefault("stroke-width", "1")
        sizes = {k: [*map(float, paint.pop(k).split())] for k in STROKE_SIZES if k in paint}
        pen = f", {sizes}"
    svg = f"<path{attributes({'fill': None if shape.fill else 'none', **paint, 'd': shape.path})}/>"
    box = None if shape.is_paint else f"({_box(shape)})"
    return f"Shape({_text(svg)}, {_text(shape.fill or 'none')}, {box}{pen})"


def _box(shape: Shape) -> str:
    return ", ".join(f"{z.real:z.4g}, {z.imag:z.4g}" for z in path_box(shape) or ())
