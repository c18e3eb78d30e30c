"""Parametric systems from words in sequence: laws for arguments, and conditions with thresholds."""

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus, arguments_at, joined
from lpipe.inference.words.finding import NUMBER_LENGTH, Finding, grammar_from
from lpipe.inference.words.parametric.conditions import (
    Examples,
    LetterRules,
    least_digits,
    letter_rules,
)
from lpipe.inference.words.parametric.laws import Laws
from lpipe.inference.words.parametric.rounding import rounding_of
from lpipe.inference.words.parametric.segmentation import Case, Cases, segmentations
from lpipe.lsystem.word import offsets_of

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


def _digits(fitted: list[LetterRules]) -> float:
    return sum(each.digits for each in fitted)


def _finding(corpus: Corpus, fitted: list[LetterRules]) -> Finding:
    last = joined([words[-1] for words in corpus.sequences])

    def is_settled(rules: LetterRules) -> bool:
        places = np.flatnonzero(last.codes == corpus.alphabet.index(rules.letter))
        return rules.fixes(arguments_at(last, places, rules.letter.arity))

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
        self.before, self.after = map(joined, zip(*corpus.pairs, strict=True))
        self.laws = Laws(rounding_of(corpus))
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
        points = arguments_at(self.before, places, len(case.low))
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
            self.known[key] = letter_rules(self.before.alphabet[code], groups, self.laws)
        return self.known[key]

    def _examples(self, case: Case, places: Ints, starts: Ints) -> Examples:
        successor = tuple(self.after.alphabet[code] for code in case.codes)
        arguments = arguments_at(self.after, starts, sum(letter.arity for letter in successor))
        return Examples(successor, arguments_at(self.before, places, len(case.low)), arguments)
