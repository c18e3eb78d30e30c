"""Respelling a draft in our own notation, statement by statement, for the one parser to read."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NoReturn

from lpipe.lsystem.expression import evaluate, is_random
from lpipe.lsystem.grammar import Grammar, Module, Modules
from lpipe.lsystem.notation import NAME, VERSION, numeral, significant
from lpipe.lsystem.parser.cursor import Cursor
from lpipe.lsystem.parser.rules import ROUNDING, expression
from lpipe.lsystem.parser.statements import parse_statements
from lpipe.lsystem.textbook.draft import Clause, Dialect, Draft, Production, listed
from lpipe.lsystem.textbook.productions import rivals
from lpipe.lsystem.textbook.stages import Stage
from lpipe.lsystem.textbook.typography import split
from lpipe.lsystem.textbook.words import Lexicon
from lpipe.lsystem.write import spell

# Named numbers that stand for a setting, if the file does not give it otherwise.
_STAND_INS = {
    "steps": r"n|N|steps|STEPS",
    "angle": r"(?i:angle|delta)|δ|\N{GREEK SMALL LETTER ALPHA}",
}
_LONGEST_CHAIN = 50  # numbers, each defined by the next; far more would overflow Python's stack


class _Respelled(Cursor):
    """A cursor in our spelling of a user's line, whose columns would only mislead."""

    def refuse(self, cause: str, position: int | None = None) -> NoReturn:
        Clause(self.line, self.text).refuse(cause)


class _Numbers:
    """A draft's named numbers. Only those that are used are read, in whatever order they stand."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.values: dict[str, float] = {}
        self.definitions: dict[str, Cursor] = {}  # each `let` comes after those that it follows

    def formula(self, text: Clause, parameters: Collection[str] = ()) -> str:
        """An expression in our spelling. The numbers in it get their definitions."""
        formula = self.draft.formula(text)
        self.define_those_in(formula, parameters)
        return formula

    def define_those_in(self, formula: str, parameters: Collection[str] = ()) -> None:
        for name in NAME.findall(formula):
            source = self.draft.numbers.get(name)
            if source and name not in parameters and name not in self.definitions:
                self.value(source.having(name))  # which refuses a circle
                text = f"let {name} = {self.formula(source)}"
                self.definitions[name] = _Respelled(text, source.line)

    def value(self, text: Clause, within: tuple[str, ...] = ()) -> float:
        """The value of an expression, which is part of the definitions that it is `within`."""
        cursor = _Respelled(self.draft.formula(text), text.line)
        for name in NAME.findall(cursor.text):
            if name in within or len(within) > _LONGEST_CHAIN:
                text.refuse(f"{name!r} is defined by itself, or through too many others")
            if name in self.draft.numbers and name not in self.values:
                self.values[name] = self.value(self.draft.numbers[name], (*within, name))
        tree = expression(cursor, self.values)
        cursor.accept("grows")
        cursor.finish()
        if is_random(tree) or not math.isfinite(value := float(evaluate(tree, self.values))):
            text.refuse(f"expected {text.excerpt} to be one finite number, without chance")
        return value


class Translation:
    """A draft's `grammar` and its later stages. What had to be guessed joins its remarks."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.lexicon = Lexicon(draft)
        self._take_stand_ins()
        self.numbers = _Numbers(draft)
        for clause in draft.ours:
            self.numbers.define_those_in(clause.text)

        common = [*self._settings(), *(_Respelled(text, line) for line, text in draft.ours)]
        sections = {name: [*self._rules(rules)] for name, rules in draft.sections.items()}
        self.grammar = self._parsed([*common, *sections["production"]])
        self.decomposition, self.interpretation = (
            Stage(self._parsed([*common, *sections[name]]).rules, self._depth(name))
            for name in ("decomposition", "interpretation")
        )
        draft.remarks += self._remarks()

    def _depth(self, section: str) -> int:
        depth = self.draft.settings.get(f"maximum depth of {section}")
        return max(int(self.numbers.value(depth)), 0) if depth else 1

    def _remarks(self) -> Iterator[str]:
        unused = [name for name in self.draft.numbers if name not in self.numbers.values]
        if unused and self.draft.dialect is Dialect.BOOK:  # one may be a misspelled setting
            yield f"nothing uses these numbers: {listed(unused)}"
        if self.lexicon.guessed:
            yield f"each of these is read as one symbol: {listed(self.lexicon.guessed)}"
        for rule in (*self.grammar.rules, *self.decomposition.rules, *self.interpretation.rules):
            if len(alike := self.lexicon.spellings[rule.predecessor]) > 1:
                yield f"these are one command, and share their rules: {listed(sorted(alike))}"
        if self.lexicon.left_out:
            yield f"colour maps, solids and surfaces are left out: {listed(self.lexicon.left_out)}"

    def _parsed(self, statements: list[Cursor]) -> Grammar:
        lines = [
            _Respelled(c.text, c.line) for c in (*self.numbers.definitions.values(), *statements)
        ]
        return Grammar(**vars(parse_statements([*lines], VERSION)))

    def _take_stand_ins(self) -> None:
        draft = self.draft
        for key, pattern in _STAND_INS.items():
            names = [name for name in draft.numbers if re.fullmatch(pattern, name)]
            if names and key not in draft.settings and draft.dialect is Dialect.BOOK:
                draft.settle(key, draft.numbers[names[0]].having(names[0]))

    def _settings(self) -> Iterator[Cursor]:
        settings = self.draft.settings
        axiom = settings["axiom"]
        yield _Respelled(f"axiom {self._spelled(self._word(axiom))}", axiom.line)
        if self.lexicon.symbols:
            yield _Respelled(f"symbols {' '.join(self.lexicon.symbols)}", axiom.line)
        if angle := settings.get("angle"):
            yield _Respelled(f"angle {numeral(self.numbers.value(angle))}", angle.line)
        if steps := settings.get("steps"):
            count = steps.having(steps.text.removesuffix("grows"))
            yield _Respelled(f"steps {self._steps(count)} grows", steps.line)
        if tropism := settings.get("tropism"):
            yield _Respelled(self._tropism(tropism), tropism.line)
        for key in ("draw", "move", "ignore"):
            if symbols := settings.get(key):
                unique = dict.fromkeys(self.lexicon.word(symbols))
                yield _Respelled(f"{key} {self._spelled(tuple(unique))}", symbols.line)

    def _tropism(self, vector: Clause) -> str:
        """Our statement for the book's `T = (0, -1, 0)` and `e = 0.22`."""
        parts = split(vector.text[1:].removesuffix(")"), ",")
        name = next((n for n in ("e", "susceptibility") if n in self.draft.numbers), None)
        if len(parts) != 3 or not name:
            vector.refuse("expected a tropism as in `T = (0, -1, 0), e = 0.22`")
        x, y, z, e = (numeral(self.numbers.value(vector.having(part))) for part in (*parts, name))
        return f"tropism {x} {y} {z} susceptibility {e}"

    def _steps(self, count: Clause) -> str:
        """A number, unless the steps follow one that the rules use too."""
        rules = self.draft.rules
        texts = self.draft.settings["axiom"].text, *(r.condition + " " + r.successor for r in rules)
        is_shared = set(NAME.findall(count.text)) & set(NAME.findall(" ".join(texts)))
        return self.numbers.formula(count) if is_shared else numeral(self.numbers.value(count))

    def _rules(self, productions: list[Production]) -> Iterator[Cursor]:
        shares = {id(r): p for group in rivals(productions) for r, p in self._shares(group)}
        for rule in productions:
            at = Clause(rule.line, "")
            left, head, right = (
                self.lexicon.word(at.having(text))
                for text in (rule.left, rule.predecessor, rule.right)
            )
            own = {str(name) for module in (*left, *head, *right) for name in module.arguments}
            successor = self._word(at.having(rule.successor), own)
            if rule.predecessor and not head and not successor:
                continue  # it only changes what is left out
            if bool(left) != bool(rule.left) or bool(right) != bool(rule.right):
                at.refuse("this context has only symbols that lpipe leaves out; give it letters")
            if len(head) != 1:
                at.refuse(f"expected one symbol before the arrow, found {rule.predecessor[:40]!r}")
            parts = [
                *([self._spelled(left), "<"] if left else []),
                self._spelled(head),
                *([">", self._spelled(right)] if right else []),
                *(
                    ["if", self.numbers.formula(at.having(rule.condition), own)]
                    if rule.condition
                    else []
                ),
                *["->", self._spelled(successor)],
                *(["with", numeral(shares[id(rule)])] if rule.probability else []),
            ]
            yield _Respelled(" ".join(parts), rule.line)

    def _shares(self, group: list[Production]) -> Iterator[tuple[Production, float]]:
        """The probabilities of rules with one left side. Rivals' weights need not sum to 1."""
        weighted = [rule for rule in group if rule.probability]
        texts = (Clause(r.line, re.sub(r"\s*%$", "/100", r.probability)) for r in weighted)
        weights = [*map(self.numbers.value, texts)]
        total = sum(weights)
        if len(weights) > 1 and abs(total - 1) > ROUNDING and min(weights) >= 0 < total < math.inf:
            self.draft.remarks.append(
                f"line {weighted[0].line}: the probabilities sum to {total:g}, "
                "and are taken as weights"
            )
            weights = [significant(weight / total, 6) for weight in weights]
        return zip(weighted, weights, strict=True)

    def _word(self, text: Clause, parameters: Collection[str] = ()) -> Modules:
        def formula(argument: object) -> str:
            return self.numbers.formula(text.having(str(argument)), parameters)

        modules = self.lexicon.word(text)
        return tuple(Module(m.symbol, tuple(map(formula, m.arguments))) for m in modules)

    def _spelled(self, word: Modules) -> str:
        """The modules apart, so that no two are read as one."""
        texts = (spell([module], self.lexicon.shapes) for module in word)
        return " ".join(f'"{text[0]}"{text[1:]}' if text[0] in "<>" else text for text in texts)
