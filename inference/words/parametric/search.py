"""Parametric systems from words in sequence: laws for arguments, and conditions with thresholds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus, end_to_end
from lpipe.inference.words.finding import NUMBER_LENGTH, Finding, grammar_from
from lpipe.inference.words.parametric.conditions import (
    Examples,
    LetterRules,
    least_digits,
    letter_rules,
)
from lpipe.inference.words.parametric.rounding import Rounding, rounding_of
from lpipe.inference.words.parametric.segmentation import Case, Cases, segmentations
from lpipe.lsystem.expression import Scope, evaluate
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.productions import Productions
from lpipe.lsystem.word import Letter, Word, offsets_of

WIDTHS = (30, 300, 2000)  # of the beam, widened while that helps with what is unexplained
SEGMENTATIONS = 40  # that one beam hands on to have their arguments fitted
FITTED = 2_000_000  # modules, over those segmentations: a few seconds


def infer_parametric(corpus: Corpus, watch: Watch) -> Finding | None:
    """The shortest deterministic rules found, or None if none gives even the right letters.

    An argument that follows no law is written as its median. Each value that this gets wrong adds
    to the surprise.
    """
    if not corpus.pairs:
        return None
    fitter = _LawFitter(corpus)
    best: list[LetterRules] = []
    for width in WIDTHS:
        earlier = best
        for cases in segmentations(corpus, width, watch)[: fitter.most]:
            if best and (watch.expired or least_digits(cases) >= _digits(best)):
                continue
            fitted = fitter.fit(cases)
            if not any(each.changes and each.letter.symbol in corpus.constants for each in fitted):
                best = min(best or fitted, fitted, key=_digits)
        if watch.expired or (best and (best is earlier or not any(f.misses for f in best))):
            break
    return _finding(corpus, best) if best else None


def explains(grammar: Grammar, corpus: Corpus) -> bool:
    """Whether the rules take each word to the next, to within the rounding of their numbers."""
    if not Productions(replace(grammar, axiom=())).is_deterministic:
        return False
    before, after = _joined_words(corpus)
    uses, sizes = list(_uses(grammar, before)), np.zeros(len(before), np.int64)
    for rule, places in uses:
        sizes[places] = len(rule.successor)
    starts = offsets_of(sizes)
    steps = end_to_end(corpus.code_pairs)
    if not np.array_equal(starts[steps.starts], steps.ends):
        return False
    rounding = rounding_of(corpus)
    for rule, places in uses:
        scope = _scope(grammar, rule, before, places)
        for offset, module in enumerate(rule.successor):
            if not _matches(module, after, starts[places] + offset, scope, rule, rounding):
                return False
    return True


def _digits(fitted: list[LetterRules]) -> float:
    return sum(each.digits for each in fitted)


def _finding(corpus: Corpus, fitted: list[LetterRules]) -> Finding:
    last = _joined([words[-1] for words in corpus.sequences])

    def is_settled(rules: LetterRules) -> bool:
        places = np.flatnonzero(last.codes == corpus.alphabet.index(rules.letter))
        return rules.fixes(_rows(last, places, rules.letter.arity))

    unsettled = set(corpus.alphabet) - {each.letter for each in fitted if is_settled(each)}
    return Finding(
        "parametric",
        grammar_from(corpus, (rule for each in fitted for rule in each.rules())),
        surprise=NUMBER_LENGTH * sum(each.misses for each in fitted),
        undetermined=sorted({letter.symbol for letter in unsettled} - set(corpus.constants)),
        lawless=sorted({each.letter.symbol for each in fitted if each.misses}),
    )


class _LawFitter:
    """Fits laws to segmentations. These mostly agree with each other, so fits are cached."""

    def __init__(self, corpus: Corpus) -> None:
        self.before, self.after = _joined_words(corpus)
        self.rounding = rounding_of(corpus)
        self.most = min(SEGMENTATIONS, 1 + FITTED // len(self.before))
        self.known: dict[tuple[int, tuple[Case, ...], bytes], LetterRules] = {}

    def fit(self, cases: Cases) -> list[LetterRules]:
        members = {code: [self._members(code, case) for case in cases[code]] for code in cases}
        sizes = np.zeros(len(self.before), np.int64)
        for code, groups in members.items():
            for case, places in zip(cases[code], groups, strict=True):
                sizes[places] = len(case.successor)
        starts = offsets_of(sizes)
        return [self._letter_rules(code, cases[code], members[code], starts) for code in cases]

    def _members(self, code: int, case: Case) -> Ints:
        places = np.flatnonzero(self.before.codes == code)
        points = _rows(self.before, places, len(case.low))
        return places[((points >= case.low) & (points <= case.high)).all(axis=1)]

    def _letter_rules(
        self, code: int, cases: tuple[Case, ...], members: list[Ints], starts: Ints
    ) -> LetterRules:
        key = code, cases, starts[np.concatenate(members)].tobytes()
        if key not in self.known:
            groups = [
                self._examples(case, places, starts[places])
                for case, places in zip(cases, members, strict=True)
            ]
            self.known[key] = letter_rules(self.before.alphabet[code], groups, self.rounding)
        return self.known[key]

    def _examples(self, case: Case, places: Ints, starts: Ints) -> Examples:
        successor = tuple(self.after.alphabet[code] for code in case.codes)
        arguments = _rows(self.after, starts, sum(letter.arity for letter in successor))
        return Examples(successor, _rows(self.before, places, len(case.low)), arguments)


def _joined_words(corpus: Corpus) -> Iterator[Word]:
    """All the earlier words of the pairs as one, and then all the later ones."""
    return map(_joined, zip(*corpus.pairs, strict=True))


def _joined(words: Sequence[Word]) -> Word:
    codes = np.concatenate([word.codes for word in words])
    return Word(words[0].alphabet, codes, np.concatenate([word.arguments for word in words]))


def _rows(word: Word, places: Ints, count: int) -> Floats:
    """Return `count` consecutive arguments from each of these places, a row for each."""
    return np.asarray(word.arguments[word.offsets[places, None] + np.arange(count)])


def _uses(grammar: Grammar, word: Word) -> Iterator[tuple[Rule, Ints]]:
    """Yield each rule, the identity included, with the places where it is the first to apply."""
    for code, (symbol, arity) in enumerate(word.alphabet):
        names = tuple(map(str, range(arity)))
        places = np.flatnonzero(word.codes == code)
        for rule in (*grammar.rules, Rule(symbol, (Module(symbol, names),), names)):
            if (rule.predecessor, len(rule.parameters)) == (symbol, arity):
                condition = 1 if rule.condition is None else rule.condition
                holds = evaluate(condition, _scope(grammar, rule, word, places)) != 0
                holds = np.broadcast_to(holds, places.shape)
                if holds.any():
                    yield rule, places[holds]
                places = places[~holds]


def _scope(grammar: Grammar, rule: Rule, word: Word, places: Ints) -> Scope:
    columns = _rows(word, places, len(rule.parameters)).T
    return {**grammar.values, **dict(zip(rule.parameters, columns, strict=True))}


def _matches(
    module: Module, word: Word, places: Ints, scope: Scope, rule: Rule, rounding: Rounding
) -> bool:
    """Whether the word has this module of the rule's successor at all these places."""
    letter = Letter(module.symbol, len(module.arguments))
    if letter not in word.alphabet or (word.codes[places] != word.alphabet.index(letter)).any():
        return False
    for argument, given in zip(module.arguments, _rows(word, places, letter.arity).T, strict=True):
        value, allowed = evaluate(argument, scope), rounding.error(given)
        for name in rule.parameters:
            moved = scope[name] + rounding.error(np.asarray(scope[name]))
            allowed += np.nan_to_num(np.abs(evaluate(argument, {**scope, name: moved}) - value))
        if not (np.abs(value - given) <= allowed).all():
            return False
    return True
