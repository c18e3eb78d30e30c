"""Writing a grammar: as the text that the parser reads back, and as JSON."""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from lpipe.core.paint import Pen, Shape
from lpipe.lsystem.expression import COMPARISON, FUNCTIONS, INFIX, PREFIX, Call, Expression
from lpipe.lsystem.model import GrammarData, Module, Rule, Start
from lpipe.lsystem.notation import PUNCTUATION, any_of, numeral, reserved

_NO_SYMBOLS = any_of(())


def grammar_text(grammar: GrammarData) -> str:
    """The text of a grammar file, leaving out whatever has its default value."""
    shapes, symbols = {shape.name for shape in grammar.shapes}, any_of(grammar.symbols)
    lines = [
        f"lsys {grammar.oldest_version}",
        *(f"# {line}" for note in grammar.notes for line in note.splitlines() or [""]),
        *_settings(grammar),
        *_declarations(grammar),
        f"axiom {spell(grammar.axiom, shapes, symbols)}",
        *(_rule(rule, shapes, symbols) for rule in grammar.rules),
    ]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def spell(
    modules: Sequence[Module], shapes: Collection[str] = (), symbols: re.Pattern[str] = _NO_SYMBOLS
) -> str:
    """Modules as a grammar file has them, quoted where they would be read as something else."""
    return " ".join(_quoted_run(run, shapes, symbols) for run in _runs(modules))


def unquoted(modules: Sequence[Module]) -> str:
    """Modules with no quotes, and with spaces only round symbols of several letters."""
    parts = []
    for index, module in enumerate(modules):
        if index and max(len(module.symbol), len(modules[index - 1].symbol)) > 1:
            parts.append(" ")
        parts.append(module.symbol + _arguments(module.arguments))
    return "".join(parts)


def as_json(grammar: GrammarData) -> dict[str, Any]:
    """The axiom, iterations and rules, with no symbol quoted. Without steps, iterations is None."""
    return {
        "axiom": unquoted(grammar.axiom),
        "iterations": grammar.iterations(),
        "rules": [_rule_as_json(rule) for rule in grammar.rules],
        **({"ignore": list(grammar.ignore)} if grammar.ignore else {}),
    }


def _rule_as_json(rule: Rule) -> dict[str, Any]:
    return {
        "predecessor": rule.predecessor,
        "successor": unquoted(rule.successor),
        "probability": 1.0 if rule.probability is None else float(rule.probability),
        **({"parameters": list(rule.parameters)} if rule.parameters else {}),
        **({} if rule.condition is None else {"condition": _formula(rule.condition)}),
        **({"left": unquoted(rule.left)} if rule.left else {}),
        **({"right": unquoted(rule.right)} if rule.right else {}),
    }


def _settings(grammar: GrammarData) -> Iterator[str]:
    page, pen, start = grammar.page, grammar.pen, grammar.start
    if page:
        unit = "" if page.unit == "px" else f" unit {page.unit}"
        sides = grammar.page_size or (page.width, page.height)
        size = " ".join(_arguments([s]) if isinstance(s, str | Call) else numeral(s) for s in sides)
        yield f"page {size}{unit}{_options(page, 'paper')}"
    if pen != Pen():
        yield f'pen "{pen.colour}"{_options(pen, "width", "opacity")}'
    if start != Start():
        at = f"{numeral(start.at.real)} {numeral(start.at.imag)}"
        yield f"start {at}{_options(start, 'heading', 'step')}"
    if grammar.angle != GrammarData.angle:
        yield f"angle {numeral(grammar.angle)}"
    if tropism := grammar.tropism:
        vector = " ".join(map(numeral, tropism.vector))
        yield f"tropism {vector} susceptibility {numeral(tropism.susceptibility)}"
    for keyword in ("symbols", "draw", "move", "ignore"):
        if (letters := getattr(grammar, keyword)) != getattr(GrammarData, keyword):
            yield " ".join([keyword, *(spell([Module(letter)]) for letter in letters)])


def _declarations(grammar: GrammarData) -> Iterator[str]:
    for number in grammar.numbers:
        value = number.value if number.formula is None else number.formula
        yield f"let {number.name} = {_formula(value)}{_grows(number.grows)}"
    yield from (f"defs {_value(line)}" for line in grammar.defs.split("\n") if line)
    for layer in grammar.layers:
        yield f"layer {_value(layer.name)}{_options(layer, 'label', 'within', 'plain')}"
    yield from map(_shape, grammar.shapes)
    if grammar.steps is not None:
        yield f"steps {_formula(grammar.steps)}{_grows(grammar.steps_grow)}"


def _grows(is_growing: bool) -> str:
    return " grows" if is_growing else ""


def _shape(shape: Shape) -> str:
    fill = _options(shape, "fill", "fill_opacity", "evenodd")
    stroke = _options(shape, "stroke", "stroke_opacity", "width", "rigid_stroke", "cap", "join")
    rest = _options(shape, "miter", "dashes", "dash_offset", "hairline", "opacity", "layer")
    return f"shape {shape.name}{fill}{stroke}{rest}{_options(shape, 'path', 'markup')}"


def _options(owner: object, *names: str) -> str:
    """Those of the named fields that differ from their defaults, each after its name."""
    changed = (name for name in names if getattr(owner, name) != getattr(type(owner), name))
    return "".join(_option(name, getattr(owner, name)) for name in changed)


def _option(name: str, value: Any) -> str:
    if value is True:
        return f" {name}"
    return f" {name} {value if name in ('cap', 'join') else _value(value)}"


def _value(value: str | float | tuple[float, ...] | None) -> str:
    if value is None:
        return "none"
    if isinstance(value, tuple):
        return ",".join(map(numeral, value))
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=not value.isprintable())
    return numeral(value)


def _rule(rule: Rule, shapes: Collection[str], symbols: re.Pattern[str]) -> str:
    parts = [
        _pattern(rule),
        "" if rule.condition is None else f"if {_formula(rule.condition)}",
        "->",
        spell(rule.successor, shapes, symbols),
        "" if rule.probability is None else f"with {numeral(rule.probability)}",
    ]
    return " ".join(filter(None, parts))


def _pattern(rule: Rule) -> str:
    """The predecessor between its contexts. Spaces keep their symbols from spelling anything."""

    def text(module: Module) -> str:
        if rule.has_context and module.symbol in ("<", ">", ":"):
            return f'"{module.symbol}"{_arguments(module.arguments)}'
        return spell([module])

    left = [*map(text, rule.left), "<"] if rule.left else []
    right = [">", *map(text, rule.right)] if rule.right else []
    return " ".join([*left, text(Module(rule.predecessor, rule.parameters)), *right])


def _runs(modules: Sequence[Module]) -> list[list[Module]]:
    """The modules, cut wherever a space is written: round a name, and after arguments."""
    runs: list[list[Module]] = []
    for module in modules:
        if not runs or _apart(runs[-1][-1], module):
            runs.append([])
        runs[-1].append(module)
    return runs


def _apart(left: Module, right: Module) -> bool:
    named = len(left.symbol) > 1 or len(right.symbol) > 1
    return named or (bool(left.arguments) and right.symbol != "]")


def _quoted_run(run: list[Module], shapes: Collection[str], symbols: re.Pattern[str]) -> str:
    first = run[0].symbol
    if len(first) > 1:
        return first + _arguments(run[0].arguments)
    plain = "".join(module.symbol for module in run)
    text = "".join(
        (f'"{module.symbol}"' if symbols.match(plain, place) else _character(module.symbol))
        + _arguments(module.arguments)
        for place, module in enumerate(run)
    )
    text = text.replace("->", '-">"')
    return f'"{first}"{text[1:]}' if reserved(text, 0, shapes) else text


def _character(symbol: str) -> str:
    if symbol == " " or symbol in PUNCTUATION or not symbol.isprintable():
        return json.dumps(symbol, ensure_ascii=not symbol.isprintable())
    return symbol


def _arguments(arguments: Sequence[Expression]) -> str:
    return f"({','.join(map(_formula, arguments))})" if arguments else ""


def _formula(expression: Expression, binding: int = 0) -> str:
    """The expression's text, in parentheses if it binds less tightly than `binding`."""
    if isinstance(expression, str):
        return expression
    if not isinstance(expression, Call):
        text = numeral(expression)
        return f"({text})" if expression < 0 and binding > PREFIX["-"] else text
    if expression.operation in FUNCTIONS:
        return expression.operation + _arguments(expression.operands)
    text, own = _operator(*expression)
    return f"({text})" if own < binding else text


def _operator(operator: str, operands: tuple[Expression, ...]) -> tuple[str, int]:
    """An operator with its operands, and how tightly it binds."""
    if len(operands) == 1:
        own = PREFIX[operator]
        prefix = f"{operator} " if operator.isalpha() else operator
        return prefix + _formula(operands[0], own), own
    own = INFIX[operator]
    left = _formula(operands[0], own + 1 if own == COMPARISON or operator == "^" else own)
    right = _formula(operands[1], PREFIX["-"] if operator == "^" else own + 1)
    return (" " if own <= COMPARISON else "").join([left, operator, right]), own
