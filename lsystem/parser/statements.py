"""Parsing a grammar file's statements."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, takewhile
from typing import Any

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.paint import CAPS, JOINS, Layer, Page, Pen, Shape
from lpipe.lsystem.expression import Call, Expression, evaluate, is_random, terms
from lpipe.lsystem.model import GrammarData, Number, Start, Tropism
from lpipe.lsystem.notation import ARROW, NAME, NEWER_KEYWORDS, VERSION, any_of
from lpipe.lsystem.parser import values
from lpipe.lsystem.parser.cursor import DIGITS, Cursor
from lpipe.lsystem.parser.rules import Vocabulary, expression, new_name, rules, symbol, word

_REPEATABLE = ("let", "shape", "defs", "layer")
STATEMENTS = (
    *("page", "pen", "start", "angle", "draw", "move", "let", "shape", "defs", "steps", "axiom"),
    *NEWER_KEYWORDS,
)
_RULE = "->"  # the keyword under which rules are kept among the statements
_CONSTANT = re.compile(rf"[-+]?{DIGITS}\s*(?:grows\s*)?$")


def parse(text: str) -> GrammarData:
    """The grammar that the text holds. A refusal gives the line and the column."""
    limits.require_within(len(text), limits.TEXT_BYTES, "characters", "write a shorter grammar")
    texts = re.split(r"\r\n?|\n", text.removeprefix("\ufeff"))
    lines = [Cursor(line, number) for number, line in enumerate(texts, 1) if line.strip()]
    header, *body = [line for line in lines if line.next != "#"] or [Cursor("", 1)]
    version = _version(header)
    statements = _by_keyword(body, version)
    if not statements["axiom"]:
        Cursor("", len(texts)).refuse("expected an 'axiom' statement, found the end of the file")
    opening = takewhile(lambda line: line is header or line.next == "#", lines)
    notes = tuple(_note(line) for line in opening if line is not header)
    return replace(_finished(statements, version), notes=notes)


def parse_statements(lines: list[Cursor], version: int) -> GrammarData:
    """The grammar of lines that have no header and no comments, and of which one is the axiom."""
    return _finished(_by_keyword(lines, version), version)


def _finished(statements: dict[str, list[Cursor]], version: int) -> GrammarData:
    grammar = _grammar(statements, version)
    for line in sorted(chain(*statements.values()), key=lambda cursor: cursor.line):
        line.finish()
    return replace(grammar, version=grammar.oldest_version)


def _version(header: Cursor) -> int:
    if not header.accept("lsys"):
        header.expected(f"'lsys 1' or 'lsys {VERSION}', the first line of a grammar")
    position = header.position
    version = header.number("a format version", lambda v: v >= 1 and v.is_integer())
    if version > VERSION:
        cause = f"format version {version:g} is newer than {VERSION}; upgrade lpipe to open it"
        header.refuse(cause, position)
    header.finish()
    return int(version)


def _note(comment: Cursor) -> str:
    return comment.text.strip()[1:].removeprefix(" ")


def _keywords(version: int) -> list[str]:
    return [keyword for keyword in STATEMENTS if version > 1 or keyword not in NEWER_KEYWORDS]


def _by_keyword(lines: list[Cursor], version: int) -> dict[str, list[Cursor]]:
    """The lines of each kind of statement, with the keyword already read."""
    statements: dict[str, list[Cursor]] = {keyword: [] for keyword in (*STATEMENTS, _RULE)}
    keywords = _keywords(version)
    for line in lines:
        keyword = line.peek(NAME)
        if keyword in keywords:
            if (earlier := statements[keyword]) and keyword not in _REPEATABLE:
                line.refuse(f"expected one '{keyword}', and line {earlier[0].line} has it already")
            statements[line.take(NAME)].append(line)
        elif keyword in NEWER_KEYWORDS and not ARROW.search(line.text):
            line.refuse(f"'{keyword}' needs 'lsys 2'; write that as the first line")
        elif len(keyword) > 1 and not ARROW.search(line.text):
            line.refuse(f"unknown statement '{keyword}'; expected a rule or {', '.join(keywords)}")
        else:
            statements[_RULE].append(line)
    return statements


def _grammar(statements: dict[str, list[Cursor]], version: int) -> GrammarData:
    numbers = _declarations(statements["let"], partial(_number, version=version))
    defs = "\n".join(map(values.definition, statements["defs"]))
    ids = values.ids_in(defs)
    shapes = _declarations(statements["shape"], partial(_shape, ids=ids, version=version))
    symbols = tuple(name for line in statements["symbols"] for name in _symbols(line, shapes))
    vocabulary = Vocabulary(shapes, numbers, any_of(symbols), version=version)
    lists: dict[str, Any] = {
        key: _letters(line, vocabulary if key == "ignore" else vocabulary._replace(shapes=()))
        for key in ("draw", "move", "ignore")
        for line in statements[key]
    }
    grammar = GrammarData(
        word(statements["axiom"][0], vocabulary),
        rules(statements[_RULE], vocabulary._replace(ignored=lists.get("ignore", ()))),
        symbols=symbols,
        numbers=tuple(numbers.values()),
        shapes=tuple(shapes.values()),
        defs=defs,
        layers=tuple(_declarations(statements["layer"], _layer).values()),
        version=version,
        **lists,
        **{key: read(line) for key, read in _SETTINGS.items() for line in statements[key]},
    )
    grammar = _with_page(grammar, *statements["page"]) if statements["page"] else grammar
    return _with_steps(grammar, *statements["steps"]) if statements["steps"] else grammar


def _declarations(
    lines: list[Cursor], read: Callable[[Cursor, dict[str, Any]], Number | Shape | Layer]
) -> dict[str, Any]:
    declared: dict[str, Number | Shape | Layer] = {}
    for line in lines:
        item = read(line, declared)
        declared[item.name] = item
    return declared


def _number(cursor: Cursor, earlier: Mapping[str, Number], version: int) -> Number:
    name = new_name(cursor, earlier)
    cursor.require("=")
    if cursor.peek(_CONSTANT):
        return Number(name, cursor.number(), cursor.accept("grows"))
    position = cursor.position
    if version == 1:
        cursor.expected("a number (a formula needs 'lsys 2' as the first line)")
    formula = expression(cursor, earlier)
    if is_random(formula) or cursor.accept("grows"):
        cursor.refuse(
            "expected a formula of earlier numbers, without 'random' or 'grows'", position
        )
    value = float(
        evaluate(formula, {n: earlier[n].value for n in terms(formula) if isinstance(n, str)})
    )
    if not math.isfinite(value):
        cursor.refuse(f"{name!r} comes to {value}; expected a finite number", position)
    return Number(name, value, formula=formula if isinstance(formula, str | Call) else None)


def _symbols(cursor: Cursor, shapes: Collection[str]) -> list[str]:
    symbols, taken = [], {*STATEMENTS, "if", "with", *shapes}
    while cursor.next:
        if len(name := cursor.peek(NAME)) < 2 or name in taken:
            cursor.expected("a name of several letters that is neither a keyword nor in use")
        taken.add(name)
        symbols.append(cursor.take(NAME))
    return symbols


def _layer(cursor: Cursor, taken: Collection[str]) -> Layer:
    name = cursor.string(
        "a name in double quotes that is not yet in use",
        lambda name: values.LABEL.fullmatch(name) and name not in taken,
    )
    options = _options(
        cursor,
        label=values.label,
        within=lambda cursor: cursor.string("the name of an earlier layer", taken.__contains__),
        plain=lambda _: True,
    )
    return Layer(name, **options)


def _shape(cursor: Cursor, taken: Collection[str], ids: Collection[str], version: int) -> Shape:
    name = cursor.name(
        "a name that is neither a keyword, another shape's, nor an id in the defs",
        lambda name: (
            name not in taken and name not in ids and name not in (*_keywords(version), "with")
        ),
    )
    position = cursor.position
    options = _options(
        cursor,
        path=values.path,
        markup=values.markup,
        fill=partial(values.paint, ids=ids),
        stroke=partial(values.paint, ids=ids),
        **dict.fromkeys(["opacity", "fill_opacity", "stroke_opacity"], values.share),
        **dict.fromkeys(["evenodd", "rigid_stroke"], lambda _: True),
        **({"hairline": lambda _: True} if version > 1 else {}),
        width=values.width,
        cap=partial(values.one_of, CAPS),
        join=partial(values.one_of, JOINS),
        miter=lambda cursor: cursor.number("a limit of 1 or more", lambda x: x >= 1),
        dashes=values.dashes,
        dash_offset=Cursor.number,
        layer=values.label,
    )
    if version == 1 and not options.keys() & {"path", "markup"}:
        cursor.expected("'path' or 'markup'")
    if "markup" in options and options.keys() - {"markup", "layer"}:
        cursor.refuse("expected only 'layer' beside 'markup', which has its own paint", position)
    return Shape(name, **options)


def _with_steps(grammar: GrammarData, cursor: Cursor) -> GrammarData:
    position, steps = cursor.position, expression(cursor, grammar.values)
    if is_random(steps):
        cursor.refuse("expected steps that do not depend on 'random'", position)
    grammar = replace(grammar, steps=steps, steps_grow=cursor.accept("grows"))
    try:
        grammar.iterations()
    except Refusal as refusal:
        cursor.refuse(str(refusal), position)
    return grammar


def _with_page(grammar: GrammarData, cursor: Cursor) -> GrammarData:
    position, width, height = cursor.position, _side(cursor, grammar), _side(cursor, grammar)
    options = _options(cursor, unit=values.unit, paper=values.colour)
    if isinstance(width, float) and isinstance(height, float):
        return replace(grammar, page=Page(width, height, **options))
    try:
        return replace(grammar, page=Page(1, 1, **options), page_size=(width, height))
    except Refusal as refusal:
        cursor.refuse(str(refusal), position)


def _side(cursor: Cursor, grammar: GrammarData) -> Expression:
    """A length or, from version 2 on, a formula in parentheses."""
    position = cursor.position
    if grammar.version == 1 or not cursor.accept("("):
        return values.length(cursor)
    side = expression(cursor, grammar.values)
    cursor.require(")")
    if is_random(side) or not any(isinstance(term, str) for term in terms(side)):
        cursor.refuse("expected a formula of named numbers, without 'random'", position)
    return side


def _pen(cursor: Cursor) -> Pen:
    ink = values.colour(cursor) if cursor.next == '"' else Pen.colour
    return Pen(ink, **_options(cursor, width=values.width, opacity=values.share))


def _start(cursor: Cursor) -> Start:
    at = complex(cursor.number(), cursor.number())
    return Start(at, **_options(cursor, heading=Cursor.number, step=values.length))


def _tropism(cursor: Cursor) -> Tropism:
    x, y, z = (values.moderate(cursor) for _ in range(3))
    cursor.require("susceptibility")
    return Tropism((x, y, z), values.moderate(cursor))


def _letters(cursor: Cursor, vocabulary: Vocabulary) -> list[str]:
    letters = []
    while cursor.next:
        letters.append(symbol(cursor, vocabulary))
    return letters


_SETTINGS: dict[str, Callable[[Cursor], Any]] = {
    "pen": _pen,
    "start": _start,
    "angle": Cursor.number,
    "tropism": _tropism,
}


def _options(cursor: Cursor, **readers: Callable[[Cursor], object]) -> dict[str, Any]:
    """The rest of a line as keywords with a value each, in any order and none twice."""
    options = {}
    while cursor.next and readers:
        keyword = cursor.name(" or ".join(map(repr, readers)), readers.__contains__)
        options[keyword] = readers.pop(keyword)(cursor)
    return options
