"""Cutting other people's words into modules, and putting their commands in our turtle's terms.

The arguments of these modules are still the author's text.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from lpipe.lsystem.grammar import Module, Modules
from lpipe.lsystem.notation import NAME, any_of
from lpipe.lsystem.textbook.draft import Clause, Dialect, Draft
from lpipe.lsystem.textbook.typography import masked, split

_SUBSCRIPTED = re.compile(r"[^\W\d_]_(?:[0-9]+|[^\W_])")
_WORDLIKE = re.compile(r"[A-Z]?[a-z]+")
_CHARACTER = re.compile(r'"([^"\\])"|\S')
_ARGUMENTS = re.compile(r"\s*\((\0*)\)")
_CPFG_NAMES = r"@(?:[GTDC][a-z]|[^\s(])|[~?]\w"
_LPY_NAMES = rf"{_CPFG_NAMES}|nF|[A-Z][a-z]{{2,}}[A-Za-z]*|(?:start|end)GC|surface"

_CPFG_SYNONYMS = {"#": "!", "@v": "$"}
_SYNONYMS = {
    Dialect.BOOK: {},
    Dialect.CPFG: _CPFG_SYNONYMS,
    Dialect.LPY: {
        **{"_": "!", "SetWidth": "!", "IncWidth": "!", "DecWidth": "!", "SetColor": "'"},
        **{"MultScale": "*", "@Di": "*", "@v": "$", "RollToVert": "$", "Cut": "%"},
        **{"Left": "+", "Right": "-", "Down": "&", "RollL": "\\", "RollR": "/", "TurnAround": "|"},
    },
}
# Colour maps, solids and surfaces, and how lines are shaded. None of them moves the turtle.
_ORNAMENT = re.compile(
    r"[;,]|~\w|@(?:[OocBbLg#!]|G[ce])|(?:start|end)GC|surface|Sphere|Circle|Box|Quad|Label|Frame"
    r"|(?:Inc|Dec)Color|SetContour|SectionResolution"
)


class Lexicon:
    """The symbols of a draft. It reads words, and keeps a list of what it leaves out."""

    def __init__(self, draft: Draft) -> None:
        self.dialect = draft.dialect
        self.shapes = [name for c in draft.ours for name in re.findall(r"^shape (\w+)", c.text)]
        found = _long_symbols(draft) if draft.dialect is Dialect.BOOK else []
        self.guessed = [name for name in found if name not in (*draft.symbols, *self.shapes)]
        names = dict.fromkeys([*draft.symbols, *self.guessed])
        self.symbols = [name for name in names if len(name) > 1 and name not in self.shapes]
        self.left_out: list[str] = []
        self.spellings: defaultdict[str, set[str]] = defaultdict(set)  # of each command of ours
        foreign = {Dialect.BOOK: r"~\w", Dialect.CPFG: _CPFG_NAMES, Dialect.LPY: _LPY_NAMES}
        self._ours = any_of([*self.symbols, *self.shapes])
        self._foreign = re.compile(foreign[draft.dialect])
        self._scales = "length factor" in draft.settings and draft.settings["length factor"].text

    def word(self, text: Clause) -> Modules:
        modules = (self._translated(module, text) for module in self._modules(text))
        return tuple(filter(None, modules))

    def _modules(self, clause: Clause) -> Iterator[Module]:
        text, mask, position = clause.text, masked(clause.text), 0
        while found := _CHARACTER.search(text, position):
            start = found.start()
            names = (pattern.match(text, start) for pattern in (self._ours, self._foreign))
            symbol = max(filter(None, [*names, found]), key=re.Match.end)[0]
            if symbol in ("(", ")"):
                clause.refuse(f"a parenthesis in {clause.excerpt} has no partner, or no symbol")
            position, arguments = start + len(symbol), []
            if enclosed := _ARGUMENTS.match(mask, position):
                inside, position = text[slice(*enclosed.span(1))], enclosed.end()
                arguments = split(inside, ",") if inside.strip() else []
            yield Module(found[1] or symbol, tuple(arguments))

    def _translated(self, module: Module, clause: Clause) -> Module | None:
        symbol = module.symbol
        if symbol in self.symbols or symbol in self.shapes or (symbol == ";" and self.shapes):
            return module
        if self._scales and symbol in ("<", ">"):
            return Module("*", (self._scales if symbol == ">" else f"1/({self._scales})",))
        if _ORNAMENT.fullmatch(symbol) or (symbol == "SetColor" and len(module.arguments) < 3):
            self.left_out.append(symbol)
            return None
        if len(symbol := _SYNONYMS[self.dialect].get(symbol, symbol)) > 1:
            clause.refuse(f"{symbol!r} is neither a declared module nor a command that lpipe has")
        self.spellings[symbol].add(module.symbol)
        return Module(symbol, module.arguments)


def _long_symbols(draft: Draft) -> list[str]:
    """The symbols of several letters that a book's system has, though it declares none.

    They are those with a subscript or a rule. If any has a rule, so are others such as `Fa` that
    the letters with rules cannot spell; and so, between spaces, is a word such as `leaf`.
    """
    rules = draft.rules
    words = [draft.settings["axiom"].text, *(rule.successor for rule in rules)]
    text = masked(" ".join([*words, *(f"{rule.left} {rule.right}" for rule in rules)]))
    heads = {masked(rule.predecessor).partition("(")[0].strip(): rule.line for rule in rules}
    letters = {*"Ff", *(head for head in heads if len(head) == 1)}
    named = [head for head in heads if len(head) > 1 and NAME.fullmatch(head)]
    spaced = set(text.split())
    for name in named:
        is_a_row = set(name) <= letters or (re.fullmatch("[A-Z]{2}", name) and name not in spaced)
        if is_a_row and name not in draft.symbols:
            Clause(heads[name], name).refuse(
                f"a rule rewrites one symbol, and {name[:40]!r} seems to be several; write the "
                "others as its context, as in `A < B > C -> D`, or list it after `symbols:`"
            )
    found = [*named, *_SUBSCRIPTED.findall(any_of(named).sub(" ", text))]
    if named:
        rest = _WORDLIKE.findall(any_of(found).sub(" ", text))
        found += [word for word in rest if word[1:] and not set(word[1:]) <= letters]
    else:
        rest = [piece for word in words if " " in word for piece in masked(word).split()]
        found += [word for word in rest if _WORDLIKE.fullmatch(word) and len({*word} - letters) > 2]
    return list(dict.fromkeys(found))
