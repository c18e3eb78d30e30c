"""The solver for trees that are built of a few kinds of module, which follow no rule.

A module is a piece of the tree at one level, and those that it bears are smaller by one ratio. The
grammar lists them, with a letter for each phrase that recurs, and the model picks them by chance.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from lpipe.core.budget import Budget
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.forms import as_options
from lpipe.inference.drawing.trees.scales import Scales, has_one_step, measured
from lpipe.inference.drawing.trees.spelling import may_be_plain, start_of
from lpipe.lsystem.build import joined, module, scale, turn
from lpipe.lsystem.grammar import Grammar, Modules, Number, Rule
from lpipe.lsystem.write import spell
from lpipe.vision.drawing.read import Drawing
from lpipe.vision.drawing.rooted_tree import RootedTree

FEWEST_EDGES, MOST_EDGES = 12, 400
LONGEST_PHRASE = 40  # symbols
NAMES = "PQRSTUVW"  # of phrases
SMALLER, APEX, BUD = "*XZ"  # a bud becomes apices while the phrases are being written out


@dataclass(frozen=True)
class _Module:
    word: str  # with an apex for each module that it bears
    borne: list["_Module"]

    def levels(self) -> Iterator[list["_Module"]]:
        level = [self]
        while level:
            yield level
            level = [child for each in level for child in each.borne]

    def spelled(self, bud: str) -> str:
        """With all that it bears, and a `bud` on each module that bears none."""
        words = [child.spelled(bud) for child in self.borne]
        return self.word.replace(APEX, "{}").format(*words) if words else self.word + bud


class _Alphabet:
    """A character for each turn and each uneven step, so that words can be searched as text."""

    def __init__(self, angle: float) -> None:
        self.angle, self._meanings = angle, {SMALLER: scale("ratio")}

    def turn(self, degrees: float) -> str:
        if abs(degrees) in (0, self.angle, 2 * self.angle):
            return ("+" if degrees > 0 else "-") * round(abs(degrees) / self.angle)
        return self._character(turn(degrees), 0x100)

    def line(self, steps: float) -> str:
        """The fraction comes first, so that a module ends alike whatever follows it."""
        first = min(steps, round(1 + steps % 1, 2))
        uneven = self._character(module("F", first), 0x400) if first % 1 else ""
        return uneven + "F" * round(steps - first * len(uneven))

    def _character(self, meaning: Modules, base: int) -> str:
        known = (character for character, other in self._meanings.items() if other == meaning)
        character = next(known, chr(base + len(self._meanings)))
        self._meanings[character] = meaning
        return character

    def modules(self, word: str) -> Modules:
        return joined(*(self._meanings.get(character) or module(character) for character in word))


def solve_modules(problem: Problem, _: Budget) -> Rounds:
    """A list of the modules. The search goes on only if a rule of equal steps may yet be found."""
    if not problem.is_tree or not FEWEST_EDGES <= len(tree := problem.trees[0]) <= MOST_EDGES:
        return
    if scales := measured(tree):
        is_open = may_be_plain([scales.ratio]) or has_one_step(tree) or as_options(problem.hints)
        yield [replace(_candidate(tree, scales, problem.drawing), is_final=not is_open)]


def _candidate(tree: RootedTree, scales: Scales, drawing: Drawing) -> Candidate:
    """The list grows by the commonest module, from the fork that this ends in."""
    alphabet = _Alphabet(float(abs(scales.turns[scales.turns != 0]).min()))
    first = _module_at(0, "", tree, scales, alphabet)
    levels = [[each.word for each in level] for level in first.levels()]
    kinds = Counter(word for level in levels for word in level)
    commonest = next(word for word, _ in kinds.most_common() if APEX in word)
    fork = _last_fork(commonest)
    axiom, phrases = _with_phrases(first.spelled(BUD), alphabet)
    rules = phrases | {BUD: fork, APEX: commonest}
    grammar = Grammar(
        alphabet.modules(axiom),
        tuple(Rule(letter, alphabet.modules(word)) for letter, word in rules.items()),
        steps=1,
        steps_grow=True,
        angle=alphabet.angle,
        start=start_of(scales.root, scales.stride / scales.ratio, drawing),
        page=drawing.page,
        pen=drawing.pen,
        numbers=(Number("ratio", scales.ratio),),
    )
    kinds = Counter(word if APEX in word else word + fork for word in kinds.elements())
    chances = tuple(
        Rule(APEX, alphabet.modules(word), probability=round(count / kinds.total(), 3))
        for word, count in kinds.most_common()
    )
    model = replace(grammar, axiom=module(APEX), rules=chances, steps=len(levels), page=None)
    word = spell(alphabet.modules(first.spelled(""))).replace("ratio", f"{scales.ratio:g}")
    return Candidate(grammar, word=word, is_copy=True, model=model)


def _module_at(
    top: int, opening: str, tree: RootedTree, scales: Scales, alphabet: _Alphabet
) -> _Module:
    """The module that begins with `opening`, which leads to the node `top`."""
    borne = []

    def edge(node: int) -> str:
        word = alphabet.turn(scales.turns[node]) + alphabet.line(scales.before[node])
        if not scales.after[node]:
            return word + fork(node)
        borne.append(_module_at(node, alphabet.line(scales.after[node]), tree, scales, alphabet))
        return word + APEX

    def fork(node: int) -> str:
        children = sorted(
            tree.children[node], key=lambda c: (not scales.turns[c], -scales.turns[c])
        )
        words = [f"[{edge(child)}]" for child in children]
        if len(children) == 1 or (children and not scales.turns[children[-1]]):
            words[-1] = words[-1][1:-1]
        return "".join(words)

    return _Module(SMALLER + opening + fork(top), borne)


def _last_fork(word: str) -> str:
    """The apices that a module's word ends in, or one that goes straight on."""
    turns = "[-+\u0100-\u03ff]*"
    ending = re.search(rf"(\[{turns}{APEX}\])*({turns}{APEX})?$", word)
    return ending[0] if ending and ending[0] else APEX


def _with_phrases(word: str, alphabet: _Alphabet) -> tuple[str, dict[str, str]]:
    """Name the phrase that saves the most characters, for as long as one saves any."""

    def saving(phrase: str) -> int:
        size = len(spell(alphabet.modules(phrase)))
        return (word.count(phrase) - 1) * (size - 1) - len("P->P")

    phrases = {}
    for name in NAMES:
        repeated = (phrase for phrase, count in Counter(_phrases(word)).items() if count > 1)
        if not (best := max(repeated, key=saving, default="")) or saving(best) <= 0:
            break
        word, phrases[name] = word.replace(best, name), best
    return word, phrases


def _phrases(word: str) -> Iterator[str]:
    """The pieces of a word that close their own brackets, and have no letter to be rewritten."""
    for start in range(len(word)):
        depth = 0
        for end, symbol in enumerate(word[start : start + LONGEST_PHRASE], start + 1):
            depth += (symbol == "[") - (symbol == "]")
            if depth < 0 or symbol in NAMES + BUD:
                break
            if not depth:
                yield word[start:end]
