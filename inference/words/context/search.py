"""Infer a deterministic context-sensitive system, with the least context that explains the words.

Windows are tried from the narrowest, each with likely sets of ignored symbols. Every table of
successors that fits is written as rules, and the shortest are kept. Their rivals tell whether the
words fix the next word.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice, product

import numpy as np

from lpipe.core.budget import Budget
from lpipe.core.progress import Watch
from lpipe.inference.words.context.decision_lists import DecisionList, Entry, shortest_list
from lpipe.inference.words.context.neighbourhoods import Census, Rows, Window
from lpipe.inference.words.context.segmentation import Guide, Segmenter, Table
from lpipe.inference.words.corpus import BRACKETS, Corpus, text_of
from lpipe.inference.words.finding import (
    BRIEF,
    DECISIVE,
    Finding,
    grammar_from,
    plain_length,
    stochastic_grammar,
    symbol_length,
)
from lpipe.lsystem.grammar import Grammar, Rule

NEAR = ((1, 0), (0, 1), (1, 1))  # modules to the left and to the right
FAR = ((2, 0), (0, 2), (2, 1), (1, 2), (2, 2))
IGNORED_SETS = 16  # that are tried, at most
NARROW, WIDE, WIDEST = 8, 60, 400  # beams
# Until brief rules are found: the beam's width, the reaches, and how many sets of ignored symbols.
ROUNDS = ((NARROW, NEAR, IGNORED_SETS), (WIDE, NEAR, 2), (NARROW, FAR, 2), (WIDEST, NEAR[2:], 2))
TABLES = 10  # that one beam hands on to be written as rules
TRUST = 5.0  # the weight of a guide's successors, as so many neighbourhoods that have them
WORK = 200_000  # for finding rules, and as much for shortening them: each under a second


@dataclass(frozen=True)
class _System:
    window: Window
    census: Census
    lists: dict[int, DecisionList]  # by letter

    @property
    def symbols(self) -> int:
        return len(self.window.ignore) + sum(each.symbols for each in self.lists.values())

    def grammar(self, corpus: Corpus) -> Grammar:
        entries = (entry for letter in sorted(self.lists) for entry in self.lists[letter].rules)
        rules = (_rule(corpus, entry) for entry in entries if entry.symbols)
        return replace(grammar_from(corpus, rules), ignore=self.window.ignore)

    def applied(self) -> list[Entry]:
        """The rule that applies to each neighbourhood."""
        none = DecisionList(0, ())
        return [self.lists.get(kind.letter, none).rule_for(kind) for kind in self.census.kinds]

    def next_words(self) -> str:
        return text_of(self.census.coming).translate([rule.successor for rule in self.applied()])


def infer_context(corpus: Corpus, watch: Watch, guide: Grammar | None = None) -> Finding | None:
    """Return the shortest rules that a bounded search finds, unless they need no context.

    The successors of a `guide`, which may be stochastic, are tried first.
    """
    following: dict[bytes, bytes] = {}
    for before, after in corpus.code_pairs:
        if following.setdefault(before.tobytes(), after.tobytes()) != after.tobytes():
            return None
    search = _Search(corpus)
    search.find(_guide(corpus, guide) if guide else {}, Budget(watch, WORK))
    search.shorten(Budget(watch, WORK))
    if not search.systems:
        return None
    best, *rivals = search.systems
    finding = _finding(search.rows, best, rivals)
    return finding if any(rule.has_context for rule in finding.grammar.rules) else None


class _Search:
    def __init__(self, corpus: Corpus) -> None:
        self.rows = Rows(corpus)
        self.ignored = list(islice(_ignored_sets(self.rows), IGNORED_SETS))
        self.plain = plain_length(corpus) / symbol_length(corpus)  # in symbols
        self.margin = DECISIVE / symbol_length(corpus)
        self.systems: list[_System] = []  # the shortest first, then its rivals
        self.tried: set[tuple[Window, Table]] = set()
        self.lists: dict[tuple[Entry, ...], DecisionList] = {}

    @property
    def least(self) -> float:
        """Symbols in the shortest description so far."""
        return self.systems[0].symbols if self.systems else self.plain

    def find(self, guide: Guide, budget: Budget) -> None:
        for width, reaches, count in ROUNDS:
            for ignore, (left, right) in product(self.ignored[:count], reaches):
                if self.least >= BRIEF * self.plain:
                    self._try(Window(left, right, ignore), width, guide, budget)

    def shorten(self, budget: Budget) -> None:
        """Try other windows with the best rules as a guide, for as long as that helps."""
        before = math.inf
        while self.systems and self.least < before:
            before, best = self.least, self.systems[0]
            guide = _guide(self.rows.corpus, best.grammar(self.rows.corpus))
            for left, right in (*NEAR, *FAR):
                self._try(Window(left, right, best.window.ignore), NARROW, guide, budget)
            self._try(self.systems[0].window, WIDE, {}, budget)
            for ignore in self.ignored:
                self._try(self.systems[0].window._replace(ignore=ignore), NARROW, guide, budget)

    def _try(self, window: Window, width: int, guide: Guide, budget: Budget) -> None:
        if budget.is_spent or (census := self.rows.census(window)) is None:
            return
        segmenter = Segmenter(self.rows, census)
        for table in segmenter.tables(width, guide, budget)[:TABLES]:
            if (window, table) not in self.tried:
                self.tried.add((window, table))
                system = self._written(window, census, table, budget)
                if system and segmenter.derives(table):
                    self.systems = sorted([*self.systems, system], key=lambda each: each.symbols)
                    self.systems = [s for s in self.systems if s.symbols < self.least + self.margin]

    def _written(
        self, window: Window, census: Census, table: Table, budget: Budget
    ) -> _System | None:
        """The table as rules, unless they are decisively longer than the best."""
        examples = defaultdict(list)
        for kind, successor in zip(census.kinds, table, strict=False):
            examples[kind.letter].append(Entry(kind, successor))
        left, lists = self.least + self.margin - len(window.ignore), {}
        for letter, some in examples.items():
            found = self.lists.get(tuple(some)) or shortest_list(some, left, budget)
            if found is None or (left := left - found.symbols) <= 0:
                return None
            lists[letter] = self.lists[tuple(some)] = found
        return _System(window, census, lists)


def _guide(corpus: Corpus, grammar: Grammar) -> Guide:
    """Each letter's successors under some other rules, weighted by their probabilities."""
    codes = {letter.symbol: chr(code) for code, letter in enumerate(corpus.alphabet)}
    guide: dict[str, dict[str, float]] = {code: {} for code in codes.values()}
    for rule in grammar.rules:
        successor = "".join(codes[module.symbol] for module in rule.successor)
        guide[codes[rule.predecessor]][successor] = TRUST * (rule.probability or 1)
    return {code: weights or {code: TRUST} for code, weights in guide.items()}


def _ignored_sets(rows: Rows) -> Iterator[tuple[str, ...]]:
    """Yield none; then the turtle's turns, with its lines; then those with one or two others.

    Brackets that do not balance make no branches, and are always ignored.
    """
    symbols = [letter.symbol for letter in rows.corpus.alphabet]
    brackets = {s for s in symbols if s in BRACKETS}
    turns = {s for s, turn in zip(symbols, rows.corpus.commands, strict=True) if turn} - brackets
    lines, constants = {"F", "f"}, {s for s in symbols if s in rows.corpus.constants} - brackets
    letters = [s for s in symbols if s not in turns | brackets]
    likely = [set(), turns | lines, turns, constants, turns | brackets, turns | lines | brackets]
    others = (turns | set(some) for size in (1, 2) for some in combinations(letters, size))
    met = set()
    for some in (*likely, *islice(others, IGNORED_SETS)):
        ignore = tuple(s for s in symbols if s in some or (s in brackets and not rows.is_balanced))
        if ignore not in met and len({*symbols} - {*ignore} - brackets) > (1 if ignore else 0):
            met.add(ignore)
            yield ignore


def _finding(rows: Rows, best: _System, rivals: list[_System]) -> Finding:
    corpus = rows.corpus
    uses = Counter[Entry]()
    for rule, count in zip(best.applied(), np.bincount(best.census.given).tolist(), strict=False):
        uses[rule] += count * (rule.pattern.letter != rows.mark)
    finding = Finding(
        "context",
        best.grammar(corpus),
        undetermined=[corpus.alphabet[code].symbol for code in _unsettled(rows, best, rivals)],
    )
    has_choice = Counter(rule.pattern.letter for rule in uses)
    is_rare = any(n == 1 and has_choice[rule.pattern.letter] > 1 for rule, n in uses.items())
    lead = _by_chance(corpus, +uses).length(corpus) - finding.length(corpus)
    return replace(finding, may_be_chance=is_rare or lead < DECISIVE)


def _rule(corpus: Corpus, entry: Entry) -> Rule:
    letter, left, right = entry.pattern
    return Rule(
        corpus.alphabet[letter].symbol,
        corpus.modules([*map(ord, entry.successor)]),
        left=corpus.modules(left[::-1]),
        right=corpus.modules(right),
    )


def _unsettled(rows: Rows, best: _System, rivals: list[_System]) -> list[int]:
    """The letters of the last words whose successors the earlier words do not fix.

    Either one has neighbours that it never had, or rules almost as short give it another
    successor, and so give other words.
    """
    left, right, ignore = best.window
    census = rows.census(Window(max(left, 1), max(right, 1), ignore)) or best.census
    letters = {kind.letter for kind in census.kinds[census.seen :]}
    words, own = best.next_words(), best.applied()
    if rival := next((each for each in rivals if each.next_words() != words), None):
        size, theirs = len(rival.census.kinds), rival.applied()
        for both in np.unique(best.census.coming.astype(int) * size + rival.census.coming).tolist():
            if own[both // size].successor != theirs[both % size].successor:
                letters.add(own[both // size].pattern.letter)
    return sorted(code for code in letters if not rows.corpus.fixed[code])


def _by_chance(corpus: Corpus, uses: Counter[Entry]) -> Finding:
    """The same successors, chosen at random."""
    choices, totals = Counter[tuple[int, tuple[int, ...]]](), Counter[int]()
    for (pattern, successor), count in uses.items():
        choices[pattern.letter, tuple(map(ord, successor))] += count
        totals[pattern.letter] += count
    surprise = sum(n * math.log(totals[letter] / n) for (letter, _), n in choices.items())
    return Finding("s0l", stochastic_grammar(corpus, choices)[0], surprise)
