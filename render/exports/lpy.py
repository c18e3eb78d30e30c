"""A grammar as an L-Py model. Lengths are in steps; the page is the plane x = 0, seen from +x."""

import re
import string
from collections.abc import Iterator, Mapping

import numpy as np

from lpipe.lsystem.grammar import Grammar, Module, Modules, Rule
from lpipe.lsystem.notation import numeral
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.symbols import Action, Command, actions_of, commands
from lpipe.lsystem.word import Letter
from lpipe.render.exports.dots import dotted
from lpipe.render.exports.plain import in_order, printable, refuse, step_count
from lpipe.render.exports.source import IMPORTS, assignment, formula, in_python

SPARE = 4  # times the steps that one derivation took, so that other numbers and seeds finish too

Names = Mapping[tuple[str, int], str]  # of modules, by our symbol and its number of arguments

_FREE = set(string.ascii_letters) - set("Ffx")  # L-Py has its own use for most other characters
# Its reader finds some of these even inside a longer name.
_RESERVED = re.compile(
    r"produce|makestring|^(Axiom|consider|ignore|module|undeclare|scale$|group|endgroup|extern"
    r"|derivation|maximum|production|decomposition|homomorphism|interpretation|endlsystem)"
    r"|^(angle|step|steps|paint|Start|End|StartEach|EndEach|PostDraw)$"
)
_SILENT = Action.NOTHING, Action.CLOSE  # L-Py closes every polygon
_PAINT = "def paint(channel):\n    return round(min(max(channel, 0), 255))"


def to_lpy(grammar: Grammar) -> str:
    _require_expressible(grammar)
    grammar = dotted(grammar) if Action.END in actions_of(grammar) else grammar
    grammar = in_python(grammar, lambda name: bool(_RESERVED.search(name)))
    rules, names = in_order(grammar.rules), _names(grammar)
    actions = {command.action for command in _table(grammar).values()}
    declared = [name for name in names.values() if len(name) > 1]
    lines = [
        # L-Py looks for runs of '#' even inside comments.
        *(f"# {ascii(printable(note.replace('#', '')))[1:-1]}" for note in grammar.notes),
        *IMPORTS,
        "",
        *map(assignment, grammar.numbers),
        f"angle = {numeral(grammar.angle)}",
        f"step = {numeral(grammar.start.step)}  # page units, in which widths are given",
        f"steps = {_steps(grammar)}",
        "",
        *([_PAINT, ""] if Action.COLOUR in actions else []),
        *(f"module {name}" for name in declared),
        f"Axiom: {_opening(grammar)} {_word(grammar.axiom, grammar, names)}",
        "",
        "derivation length: int(steps)",
        *_ignored(grammar, names),
        "production:",
        *(line for rivals in rules for line in _production(rivals, grammar, names)),
        "",
        "interpretation:",
        *_interpretation(grammar, names),
        "endlsystem",
    ]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _require_expressible(grammar: Grammar) -> None:
    if grammar.shapes:
        refuse("shapes")
    if grammar.tropism:
        refuse("this tropism, as its own bends by another law")
    is_tree = grammar.cuts or any(rule.has_context for rule in grammar.rules)
    if is_tree and {"[", "]"} & {*grammar.ignore, *(rule.predecessor for rule in grammar.rules)}:
        refuse("contexts or cuts among brackets that are ignored or rewritten")
    if any(m.symbol in ("[", "]") and m.arguments for rule in grammar.rules for m in rule.right):
        refuse("a bracket with parameters in a context")
    if {Action.WIDTH, Action.SCALE} <= {command.action for command in _table(grammar).values()}:
        refuse("line widths beside scaled steps, as its scale would change them too")
    word = derive(grammar, np.random.default_rng(0))
    table = zip(commands(grammar, word.alphabet), word.alphabet, strict=True)
    has_length = np.array([c.action == Action.DRAW and letter.arity for c, letter in table], bool)
    if (word.arguments[word.offsets[:-1][has_length[word.codes]]] < 0).any():
        refuse("lines that are drawn backwards")


def _matched(grammar: Grammar) -> list[Letter]:
    """The letters that rules rewrite, or look for. A context's brackets are L-Py's own."""
    contexts = (module for rule in grammar.rules for module in (*rule.left, *rule.right))
    sought = [module.letter for module in contexts if module.symbol not in ("[", "]")]
    return [*(rule.letter for rule in grammar.rules), *sought]


def _table(grammar: Grammar) -> dict[tuple[str, int], Command]:
    letters = tuple(dict.fromkeys([*grammar.alphabet, *_matched(grammar)]))
    return dict(zip(letters, commands(grammar, letters), strict=True))


def _steps(grammar: Grammar) -> str:
    if grammar.steps is not None:
        return formula(grammar.steps)
    return f"{SPARE * step_count(grammar)}  # enough to go on until no rule applies"


def _names(grammar: Grammar) -> Names:
    """A module name for each letter. Commands that no rule matches keep L-Py's own symbols."""
    matched = set(_matched(grammar))
    names: dict[tuple[str, int], str] = {}
    for (symbol, arity), command in _table(grammar).items():
        is_step = command.action in (Action.DRAW, Action.MOVE)
        is_silent = command.action in _SILENT and not (symbol == "%" and grammar.cuts)
        if (symbol, arity) in matched or is_step or is_silent:
            is_same = is_step and arity < 2 and symbol == _command(command, symbol, [])
            is_free = symbol in _FREE and symbol not in names.values()
            names[symbol, arity] = symbol if is_same or is_free else f"Symbol{len(names):03}"
    return names


def _opening(grammar: Grammar) -> str:
    turn, colour = grammar.start.heading - 90, bytes.fromhex(grammar.pen.colour[1:])
    pen = f"SetColor{tuple(colour)} SetWidth({numeral(grammar.pen.width)} / step / 2)"
    return f"{pen} +({numeral(round(turn, 12))})" if turn else pen


def _word(modules: Modules, grammar: Grammar, names: Names) -> str:
    letters = tuple(module.letter for module in modules)
    parts = []
    for module, letter, command in zip(modules, letters, commands(grammar, letters), strict=True):
        given = [formula(argument) for argument in module.arguments]
        name = names.get(letter)
        parts.append(_module(name, given) if name else _command(command, module.symbol, given))
    return " ".join(parts)


def _module(name: str, arguments: list[str]) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name


def _command(command: Command, symbol: str, given: list[str]) -> str:
    """L-Py's module that does the same. Its turns have the same symbols and senses as ours."""
    match command.action:
        case Action.DRAW | Action.MOVE:
            return _module("F" if command.action == Action.DRAW else "f", given[:1])
        case Action.YAW | Action.PITCH | Action.ROLL:
            return _module(symbol, given[:1] or ["angle"])
        case Action.WIDTH:
            return f"SetWidth(({given[0]}) / step / 2)"  # a radius
        case Action.SCALE:
            return _module("MultScale", given[:1])
        case Action.COLOUR:
            return _module("SetColor", [f"paint({channel})" for channel in given[:3]])
        case Action.LEVEL:
            return "@v"
    return symbol


def _ignored(grammar: Grammar, names: Names) -> Iterator[str]:
    ignored = [
        names.get((symbol, arity)) or _command(command, symbol, ["0"] * arity).partition("(")[0]
        for (symbol, arity), command in _table(grammar).items()
        if symbol in {*grammar.ignore}
    ]
    if ignored and any(rule.has_context for rule in grammar.rules):
        yield f"ignore: {' '.join(dict.fromkeys(ignored))}"


def _production(rivals: list[Rule], grammar: Grammar, names: Names) -> Iterator[str]:
    first = rivals[0]

    def pattern(*modules: Module) -> str:
        named = ((names.get(m.letter, m.symbol), [*map(str, m.arguments)]) for m in modules)
        return " ".join(_module(*module) for module in named)

    left = f"{pattern(*first.left)} < " if first.left else ""
    right = f" > {pattern(*first.right)}" if first.right else ""
    yield f"\n{left}{pattern(Module(first.predecessor, first.parameters))}{right}:"
    for rule in rivals:
        if rule.condition is not None:
            yield f"    if {formula(rule.condition, as_number=False)}:"
        indent = " " * (4 if rule.condition is None else 8)
        yield f"{indent}produce {_word(rule.successor, grammar, names) or '*'}"


def _interpretation(grammar: Grammar, names: Names) -> Iterator[str]:
    for (symbol, arity), command in _table(grammar).items():
        if (symbol, arity) in names and command.action not in _SILENT:
            given = [f"_{place}" for place in range(arity)]
            ours, theirs = _module(names[symbol, arity], given), _command(command, symbol, given)
            if ours != theirs:
                yield f"{ours} --> {theirs}"
