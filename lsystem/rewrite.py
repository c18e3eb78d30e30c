"""The one rewriting engine, for stochastic, parametric and context-sensitive systems alike."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Floats, Ints, Mask
from lpipe.core.errors import Refusal
from lpipe.lsystem.branches import Neighbours, cut
from lpipe.lsystem.expression import Expression, Scope, evaluate, terms
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.productions import Productions
from lpipe.lsystem.word import PIECE, Word, inserted

# A word that grows slowly would take hours to reach the limits on symbols and steps, so work is
# limited too. It is counted, not timed, so that the outcome is the same on every machine.
WORK = 2_500_000_000  # array elements touched: a few seconds
CALL_WORK = 1_500  # what any array operation costs before it touches an element
PASSES = 10  # array operations in trying a rule, or in rewriting a symbol

_SETTLED_SHARE = 0.9  # of a word; setting less aside saves nothing
_FEWEST_SETTLED = 500  # modules; fewer cost less to copy than a step costs anyway
_ADVICE = "use fewer steps, or rules that come to an end"


def derive(grammar: Grammar, rng: np.random.Generator) -> Word:
    """The last word of the derivation."""
    table = Productions(grammar)
    # A module that one step leaves alone stays for ever, unless chance or other modules decide.
    engine = _Engine(table, rng, sets_aside=table.is_deterministic and table.is_local)
    return engine.settled.restored(deque(_words(engine, grammar.iterations()), maxlen=1).pop())


def derivation(grammar: Grammar, rng: np.random.Generator) -> Iterator[Word]:
    """The axiom, then the word after each step."""
    return _words(_Engine(Productions(grammar), rng, sets_aside=False), grammar.iterations())


def _words(engine: "_Engine", steps: int | None) -> Iterator[Word]:
    limits.require_within(steps or 0, limits.STEPS, "steps", _ADVICE)
    yield (word := engine.axiom())
    for step in range(1, (limits.STEPS + 1 if steps is None else steps) + 1):
        following = engine.step(word)
        if following is word and steps is None:
            return
        limits.require_within(step, limits.STEPS, "steps", _ADVICE)
        yield (word := following)


class _Piece(NamedTuple):
    """A part of the word that is being rewritten."""

    word: Word
    start: int = 0  # its place in the whole word
    neighbours: Neighbours | None = None  # in the whole word, if any rule has a context


class _Engine:
    def __init__(self, table: Productions, rng: np.random.Generator, *, sets_aside: bool) -> None:
        self.table = table
        self.rng = rng
        self.work = 0
        self.sets_aside = sets_aside
        self.settled = _Settled()

    def axiom(self) -> Word:
        nothing = Word(self.table.alphabet, np.empty(0, np.int32), np.empty(0))
        return self._apply([(_Piece(nothing), np.array([len(self.table.rules) - 1]))])

    def step(self, word: Word) -> Word:
        """The next word, or the very same one if no rule applies."""
        self._spend(PASSES, len(word))
        plan = [(piece, self._choose(piece)) for piece in self._pieces(word)]
        staying = [chosen == piece.word.codes for piece, chosen in plan]
        if (count := int(sum(map(np.count_nonzero, staying)))) == len(word):
            return word
        if self.sets_aside and self.settled.is_worth_taking(count, len(word)):
            restoring = self.settled.symbols + self.settled.numbers
            self._spend(PASSES // 2, restoring)
            return self.step(self.settled.take(word, np.concatenate(staying)))
        following = self._apply(plan)
        if self.settled.layers:
            lengths = self.table.successors.lengths
            self.settled.follow(np.concatenate([lengths[chosen] for _, chosen in plan]))
        return following

    def _pieces(self, word: Word) -> list[_Piece]:
        neighbours = None
        if self.table.has_contexts:
            self._spend(PASSES, len(word))
            neighbours = Neighbours(word, self.table.ignore)
        return [_Piece(part, i * PIECE, neighbours) for i, part in enumerate(word.pieces())]

    def _choose(self, piece: _Piece) -> Ints:
        """The production for each module."""
        chosen: Ints = self.table.certain[piece.word.codes]
        for code, places in _groups(piece.word.codes, chosen < 0):
            chosen[places] = self._decide(piece, code, places)
        return chosen

    def _decide(self, piece: _Piece, code: int, places: Ints) -> Ints:
        """The rule for a letter at each place. Stochastic ones compete by reservoir sampling."""
        count = len(places)
        chosen, weight, undecided = np.full(count, code), np.zeros(count), np.ones(count, bool)
        contexts = self.table.contexts
        for number in self.table.candidates[code]:
            probability = self.table.rules[number].probability
            applies = undecided & self._holds(number, piece, places)
            if self.table.has_contexts:
                applies &= (weight == 0) | (contexts[chosen] == contexts[number])
            if probability is None:
                wins = applies & (weight == 0)
                undecided ^= wins
            else:
                weight += probability * applies
                wins = applies & (self.rng.random(count) * weight <= probability)
            chosen[wins] = number
        return chosen

    def _holds(self, number: int, piece: _Piece, places: Ints) -> Mask | bool:
        """Whether the module at each place has a rule's contexts and meets its condition."""
        self._spend(PASSES, len(places))
        if not self.table.rules[number].has_context:
            return self._meets(number, piece, places)
        holds, (which, _) = np.zeros(len(places), bool), self._matches(number, piece, places)
        holds[which] = self._meets(number, piece, places[which])
        return holds

    def _matches(self, number: int, piece: _Piece, places: Ints) -> tuple[Ints, Ints]:
        assert piece.neighbours
        rule = self.table.rules[number]
        self._spend(PASSES // 2 * (len(rule.left) + len(rule.right)), len(places))
        return piece.neighbours.matches(rule, piece.start + places)

    def _meets(self, number: int, piece: _Piece, places: Ints) -> Mask | bool:
        if (condition := self.table.rules[number].condition) is None:
            return True
        self._spend(len(terms(condition)), len(places))
        scope = self._scope(number, piece, places)
        return self._evaluate(condition, scope, len(places)).astype(bool)

    def _apply(self, plan: list[tuple[_Piece, Ints]]) -> Word:
        """Replace every module by the production chosen for it."""
        table = self.table
        uses = sum(np.bincount(chosen, minlength=len(table.rules)) for _, chosen in plan)
        symbols, numbers = int(uses @ table.successors.lengths), int(uses @ table.constants.lengths)
        totals = symbols + self.settled.symbols, numbers + self.settled.numbers
        for total, what in zip(totals, ("symbols", "arguments"), strict=True):
            limits.require_within(total, limits.SYMBOLS, f"{what} in a word", _ADVICE)
        self._spend(PASSES, symbols + numbers)
        word = Word(table.alphabet, np.empty(symbols, np.int32), np.empty(numbers))
        _fill(word.codes, (table.successors.join(chosen)[0] for _, chosen in plan))
        if numbers:
            _fill(word.arguments, (self._arguments(*part) for part in plan))
        if table.cuts:
            self._spend(PASSES, symbols)
            word = cut(word)
        return _finite(word)

    def _arguments(self, piece: _Piece, chosen: Ints) -> Floats:
        arguments, offsets = self.table.constants.join(chosen)
        for number, places in _groups(chosen, self.table.computes[chosen]):
            self._spend(PASSES, len(places))
            scope, first = self._scope(number, piece, places), offsets[places]
            for slot, expression, size in self.table.formulas[number]:
                self._spend(size + 1, len(places))
                arguments[first + slot] = self._evaluate(expression, scope, len(places))
        return arguments

    def _scope(self, number: int, piece: _Piece, places: Ints) -> Scope:
        """The named numbers, and a rule's parameters as the modules at these places set them."""
        rule, word, rows = self.table.rules[number], piece.word, places[None]
        if rule.has_context and piece.neighbours:
            word, (_, rows) = piece.neighbours.word, self._matches(number, piece, places)
        bound = {
            str(name): word.arguments[word.offsets[row] + index]
            for module, row in zip(rule.pattern, rows, strict=True)
            for index, name in enumerate(module.arguments)
        }
        return {**self.table.values, **bound}

    def _evaluate(self, expression: Expression, scope: Scope, count: int) -> Floats:
        return evaluate(expression, scope, lambda: self.rng.random(count))

    def _spend(self, operations: int, elements: int) -> None:
        self.work += operations * (CALL_WORK + elements)
        if self.work > WORK:
            raise Refusal(f"the derivation is past the limit on total work; {_ADVICE}")


class _Layer(NamedTuple):
    word: Word  # the modules that were taken out together
    gaps: Ints  # for each module that was left, how many taken ones came before it
    ancestors: Ints  # for each taken module; see _Settled.ancestors
    heirs: Ints  # the same, for each module that was left


class _Settled:
    """Modules that no rule will rewrite again, set aside while the active ones are rewritten.

    Without this, a run of n members would be copied whole n times.
    """

    def __init__(self) -> None:
        self.symbols = self.numbers = 0
        self.layers: list[_Layer] = []
        # For each active module, which of those left by the last layer it descends from.
        self.ancestors: Ints = np.empty(0, np.int32)

    def is_worth_taking(self, settled: int, among: int) -> bool:
        """Whether to set a layer aside. Restoring one copies all later ones, so each is larger."""
        return settled >= max(_SETTLED_SHARE * among, _FEWEST_SETTLED, 8 * self.symbols**0.5)

    def take(self, word: Word, is_settled: Mask) -> Word:
        """Set the settled modules aside as a layer, and return the others."""
        taken, left = word.where(is_settled), word.where(~is_settled)
        ancestors = self.ancestors if self.layers else np.zeros(len(word), np.int32)
        gaps = np.flatnonzero(~is_settled) - np.arange(len(left))
        self.layers.append(_Layer(taken, gaps, ancestors[is_settled], ancestors[~is_settled]))
        self.symbols += len(taken)
        self.numbers += len(taken.arguments)
        self.ancestors = np.arange(len(left), dtype=np.int32)
        return left

    def follow(self, lengths: Ints) -> None:
        """Record that each active module has been rewritten as so many modules."""
        self.ancestors = self.ancestors.repeat(lengths)

    def restored(self, word: Word) -> Word:
        """The active word, with all the settled modules back in their places."""
        ancestors = self.ancestors
        for layer in reversed(self.layers):
            places = layer.gaps[ancestors]
            word = layer.word.with_inserted(word, places)
            ancestors = inserted(layer.ancestors, places, layer.heirs[ancestors])
        return word


def _groups(keys: Ints, wanted: Mask) -> Iterator[tuple[int, Ints]]:
    """Each key among the wanted ones, with the places where it occurs."""
    (places,) = wanted.nonzero()
    if not len(places):
        return
    keys = keys[places]
    order = keys.astype(np.min_scalar_type(keys.max())).argsort(kind="stable")  # radix if narrow
    keys, places = keys[order], places[order]
    (changes,) = (keys[1:] != keys[:-1]).nonzero()
    for start, end in pairwise([0, *(changes + 1).tolist(), len(keys)]):
        yield int(keys[start]), places[start:end]


def _fill(out: Ints | Floats, parts: Iterator[Ints | Floats]) -> None:
    """Concatenate the parts into `out`, holding only one at a time."""
    for part in parts:
        out[: len(part)] = part
        out = out[len(part) :]


def _finite(word: Word) -> Word:
    if (finite := np.isfinite(word.arguments)).all():
        return word
    owner = np.searchsorted(word.offsets, finite.argmin(), side="right") - 1
    raise Refusal(
        f"an argument of {word.alphabet[word.codes[owner]].symbol!r} is not a finite number; "
        "look for a division by zero, a root or logarithm of a negative number, or an overflow"
    )
