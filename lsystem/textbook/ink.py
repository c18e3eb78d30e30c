"""Widths and colours for the book's `!` and `'`, which step through tables that it does not list.

Its plants write those signs once at each level of branching, so a sign's age tells its level. Each
gets arguments, and a rule that changes them at every step, as the book's own figure 2.8 has.
"""

from dataclasses import replace
from typing import NamedTuple

from lpipe.core.paint import Pen
from lpipe.lsystem.edit import substituted
from lpipe.lsystem.expression import Call
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.notation import significant
from lpipe.lsystem.textbook.draft import Dialect, Draft


class Ageing(NamedTuple):
    sign: str
    parameters: tuple[str, ...]
    youngest: tuple[float, ...]
    oldest: tuple[float, ...]
    remark: str


AGEINGS = (
    Ageing("!", ("w",), (1.0,), (9.0,), "widens lines with age; to choose, write !(2)"),  # pixels
    Ageing(
        "'",
        ("r", "g", "b"),
        (80.0, 180.0, 60.0),
        (100.0, 65.0, 30.0),
        "goes from green to brown with age; to choose, write '(60,150,50)",
    ),
)


def with_ink(grammar: Grammar, draft: Draft) -> Grammar:
    """The grammar with each bare sign ageing, unless its author has another use for it or a pen."""
    steps = grammar.iterations()
    if draft.dialect is not Dialect.BOOK or not steps or grammar.page or grammar.pen != Pen():
        return grammar
    taken = {*grammar.draw, *grammar.move, *(m.symbol for r in grammar.rules for m in r.pattern)}
    taken |= {symbol for symbol, arity in grammar.alphabet if arity}
    for ageing in AGEINGS:
        if (ageing.sign, 0) in grammar.alphabet and ageing.sign not in taken:
            grammar = _aged(grammar, ageing, steps)
            draft.remarks.append(f"{ageing.sign} has no arguments, so it {ageing.remark}")
    return grammar


def _aged(grammar: Grammar, ageing: Ageing, steps: int) -> Grammar:
    """The axiom begins with the sign too, so that the trunk is the oldest."""
    sign, parameters, youngest, oldest, _ = ageing
    young = Module(sign, youngest)
    older = tuple(
        Call("+" if last > first else "-", (name, significant(abs(last - first) / steps, 2)))
        for name, first, last in zip(parameters, youngest, oldest, strict=True)
    )
    grammar = substituted(grammar, sign, lambda _: (young,))
    is_young = Call("<", (parameters[0], oldest[0]))  # or `--grow` would age it without end
    rule = Rule(sign, (Module(sign, older),), parameters, is_young)
    return replace(grammar, axiom=(young, *grammar.axiom), rules=(*grammar.rules, rule))
