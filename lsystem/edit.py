"""Changes to a grammar's numbers and symbols. Each gives a new grammar."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, count
from string import ascii_uppercase

from lpipe.core.errors import Refusal
from lpipe.lsystem.expression import Call, Expression, terms, with_terms
from lpipe.lsystem.grammar import Grammar, Module, Modules, Number, Rule
from lpipe.lsystem.notation import NEWER_KEYWORDS, NEWER_SYMBOLS, significant

MORE_LETTERS = 0x4E00  # the first of 20,000 CJK letters, for when A to Z are taken


def with_number(grammar: Grammar, name: str, value: float) -> Grammar:
    """The grammar with a new value for a named number, or else `angle`, `step` or `steps`."""
    if name in grammar.values:
        numbers = (Number(name, value, n.grows) if n.name == name else n for n in grammar.numbers)
        return replace(grammar, numbers=tuple(numbers))
    if name == "angle":
        return replace(grammar, angle=value)
    if name == "step":
        return replace(grammar, start=replace(grammar.start, step=value))
    if name == "steps":
        return replace(grammar, steps=value)
    raise Refusal(f"it has no number called {name!r}; --list shows those that it has")


def upgraded(grammar: Grammar) -> Grammar:
    """The grammar in version 2 of the format, unless that would change what it draws."""
    used = _reached(grammar, grammar.axiom) | {shape.name for shape in grammar.shapes}
    if grammar.version == 1 and (taken := used & {*NEWER_SYMBOLS, *NEWER_KEYWORDS}):
        raise Refusal(f"this needs lsys 2, where {min(taken)!r} has a meaning; rename that symbol")
    return replace(grammar, version=2)


def randomised(grammar: Grammar, name: str, spread: float, *, relative: bool) -> Grammar:
    """The grammar with each use of a number varied by up to `spread`: a share, if `relative`."""
    if name == "angle" and name not in grammar.values:
        if any(m.letter in (("+", 0), ("-", 0)) for rule in grammar.rules for m in rule.pattern):
            raise Refusal("its rules match + or -, which a turn that strays is not; use --set")
        spread *= grammar.angle if relative else 1
        turn = (Call("+", (grammar.angle, Call("random", (-spread, spread)))),)
        for sign in "+-":
            grammar = substituted(grammar, sign, lambda m: (Module(m.symbol, m.arguments or turn),))
        return grammar
    if name not in grammar.values:
        raise Refusal(f"it has no number called {name!r}; --list shows those that it has")
    if name in runs(grammar) and is_in_a_polygon(grammar, runs(grammar)[name]):
        raise Refusal(f"{name!r} counts the pieces of one outline, which would not meet; use --set")
    low, high = (round(relative + side * spread, 12) for side in (-1, 1))
    varied = Call("*" if relative else "+", (name, Call("random", (low, high))))
    stray: dict[str, Expression] = {name: varied}
    for number in grammar.numbers:  # those that follow it stray with it
        if number.formula is not None and _names([number.formula]) & stray.keys():
            stray[number.name] = with_terms(number.formula, stray)
    rules = (
        rule_with_terms(rule, {n: term for n, term in stray.items() if n not in rule.names})
        for rule in grammar.rules
    )
    return replace(grammar, axiom=word_with_terms(grammar.axiom, stray), rules=tuple(rules))


def widened(grammar: Grammar, factor: float) -> Grammar:
    """The grammar with each width that a `!` sets multiplied, also where rules rewrite it."""

    def times(width: Expression) -> Expression:
        if isinstance(width, str | Call):
            return Call("*", (width, float(factor)))
        return significant(width * factor, 12)

    def word(modules: Modules) -> Modules:
        return tuple(
            Module("!", (times(m.arguments[0]), *m.arguments[1:]))
            if m.symbol == "!" and m.arguments
            else m
            for m in modules
        )

    def rule(old: Rule) -> Rule:
        widths = (str(m.arguments[0]) for m in old.pattern if m.symbol == "!" and m.arguments)
        old = rule_with_terms(old, {name: Call("/", (name, float(factor))) for name in widths})
        return replace(old, successor=word(old.successor))

    return replace(grammar, axiom=word(grammar.axiom), rules=tuple(map(rule, grammar.rules)))


def word_with_terms(word: Modules, new: Mapping[str, Expression]) -> Modules:
    """The word, with the `new` term in place of each name that has one."""
    return tuple(Module(m.symbol, tuple(with_terms(a, new) for a in m.arguments)) for m in word)


def rule_with_terms(rule: Rule, new: Mapping[str, Expression]) -> Rule:
    """The rule, with the `new` terms in its condition and its successor."""
    condition = None if rule.condition is None else with_terms(rule.condition, new)
    return replace(rule, condition=condition, successor=word_with_terms(rule.successor, new))


def substituted(grammar: Grammar, symbol: str, by: Callable[[Module], Modules]) -> Grammar:
    """The grammar with `by(module)` for each module of the symbol, except in its own rules."""

    def word(modules: Modules) -> Modules:
        return tuple(chain(*(by(m) if m.symbol == symbol else (m,) for m in modules)))

    rules = (
        rule if rule.predecessor == symbol else replace(rule, successor=word(rule.successor))
        for rule in grammar.rules
    )
    return replace(grammar, axiom=word(grammar.axiom), rules=tuple(rules))


def runs(grammar: Grammar) -> dict[str, str]:
    """For each growing number that ends a run, the letter of that run's rule."""
    found: dict[str, str] = {}
    for rule in grammar.rules:
        recurs = any(module.symbol == rule.predecessor for module in rule.successor)
        if recurs and rule.condition is not None:
            found |= {n: rule.predecessor for n in terms(rule.condition) if isinstance(n, str)}
    return {n.name: found[n.name] for n in grammar.numbers if n.grows and n.name in found}


def call_of(grammar: Grammar, name: str) -> Module:
    """The module that first uses a shape, a run or a letter, with 0 for arguments that vary."""
    symbol = runs(grammar).get(name, name)
    if is_in_a_polygon(grammar, symbol):
        raise Refusal(f"{name!r} is only a piece of a polygon; name a whole shape, run or group")
    if any(shape.name == name for shape in grammar.shapes):
        return Module(name)
    words = [grammar.axiom, *(r.successor for r in grammar.rules if r.predecessor != symbol)]
    call = next((module for module in chain(*words) if module.symbol == symbol), None)
    if call is None or all(rule.predecessor != symbol for rule in grammar.rules):
        raise Refusal(f"it has no shape, run or rule called {name!r}; --list shows what it has")
    fixed = (a if _names([a]) <= grammar.values.keys() else 0.0 for a in call.arguments)
    return Module(symbol, tuple(fixed))


def is_in_a_polygon(grammar: Grammar, symbol: str) -> bool:
    """Whether the symbol gives vertices or paint to a polygon that begins outside it."""
    pieces = {".", *(shape.name for shape in grammar.shapes if shape.is_paint)}
    symbols = _reached(grammar, (Module(symbol),))
    return grammar.version > 1 and "{" not in symbols and not pieces.isdisjoint(symbols)


def layer_of(grammar: Grammar, symbol: str) -> str:
    """That of the first shape that the symbol leads to."""
    symbols = _reached(grammar, (Module(symbol),))
    return next((shape.layer for shape in grammar.shapes if shape.name in symbols), "")


def _reached(grammar: Grammar, word: Modules) -> set[str]:
    """The symbols that can occur in a derivation from the word."""
    symbols, known = {module.symbol for module in word}, 0
    while known < (known := len(symbols)):
        symbols |= {
            m.symbol for r in grammar.rules if r.predecessor in symbols for m in r.successor
        }
    return symbols


def _fresh_letters(grammar: Grammar) -> Iterator[str]:
    taken = {letter.symbol for letter in grammar.alphabet} | {*grammar.draw, *grammar.move}
    taken |= {rule.predecessor for rule in grammar.rules} | {s.name for s in grammar.shapes}
    letters = chain(ascii_uppercase, map(chr, count(MORE_LETTERS)))
    return (letter for letter in letters if letter not in taken)


def replaced(grammar: Grammar, target: str, word: Modules) -> Grammar:
    """The grammar with a word in place of a shape or a rule's letter.

    If the word leads to the target, it gets copies of the rules that do, and so nests only once.
    """
    letters = _fresh_letters(grammar)
    leads = [rule.predecessor for rule in grammar.rules]
    leads = [s for s in dict.fromkeys(leads) if target in _reached(grammar, (Module(s),))]
    stand_in, copies = next(letters), dict(zip(leads, letters, strict=False))

    def copied(modules: Modules) -> Modules:
        return tuple(Module(copies.get(m.symbol, m.symbol), m.arguments) for m in modules)

    added = [Rule(stand_in, copied(word))] + [
        replace(rule, predecessor=copies[rule.predecessor], successor=copied(rule.successor))
        for rule in grammar.rules
        if rule.predecessor in copies
    ]
    is_shape = any(shape.name == target for shape in grammar.shapes)

    def instead(module: Module) -> Modules:
        scale = [Module("*", module.arguments[:1])] if is_shape and module.arguments else []
        return (Module("["), *scale, Module(stand_in), Module("]"))

    changed = substituted(grammar, target, instead)
    return pruned(replace(changed, rules=(*changed.rules, *added)))


def pruned(grammar: Grammar) -> Grammar:
    """The grammar without the rules, shapes and numbers that nothing uses."""
    symbols = _reached(grammar, grammar.axiom)
    rules = tuple(rule for rule in grammar.rules if rule.predecessor in symbols)
    modules = chain(grammar.axiom, *(rule.successor for rule in rules))
    conditions = (rule.condition for rule in rules)
    names = _names(chain(*(m.arguments for m in modules), conditions, grammar.page_size or ()))
    names |= _names([grammar.steps])
    for number in reversed(grammar.numbers):
        names |= _names([number.formula]) if number.name in names else set()
    return replace(
        grammar,
        rules=rules,
        shapes=tuple(shape for shape in grammar.shapes if shape.name in symbols),
        numbers=tuple(number for number in grammar.numbers if number.name in names),
    )


def _names(expressions: Iterable[Expression | None]) -> set[str]:
    every = chain(*(terms(e) for e in expressions if e is not None))
    return {term for term in every if isinstance(term, str)}


def unused_name(noun: str, taken: Collection[str]) -> str:
    return next(name for n in count(1) if (name := f"{noun}{n}") not in taken)
