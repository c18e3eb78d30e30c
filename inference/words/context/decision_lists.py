"""The shortest rules for one letter that give each of its neighbourhoods the right successor.

The first rule that matches applies, so they are a decision list (Rivest, 1987). A beam search adds
one rule at a time. Sets of neighbourhoods are bit masks.
"""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nsmallest
from typing import NamedTuple

from lpipe.core.budget import Budget
from lpipe.inference.words.context.neighbourhoods import Neighbourhood
from lpipe.inference.words.finding import RULE_SYMBOLS

WIDTH = 6  # of the beam


class Entry(NamedTuple):
    """A neighbourhood, or the pattern of a rule, with its successor."""

    pattern: Neighbourhood
    successor: str

    @property
    def symbols(self) -> int:
        """The length of its rule. A letter that stays as it is by default needs none."""
        letter, left, right = self.pattern
        if not (left or right) and self.successor == chr(letter):
            return 0
        return RULE_SYMBOLS + len(left) + len(right) + len(self.successor)


class DecisionList(NamedTuple):
    symbols: int
    rules: tuple[Entry, ...]

    def rule_for(self, kind: Neighbourhood) -> Entry:
        patterns = set(kind.parts())
        stays = Entry(Neighbourhood(kind.letter), chr(kind.letter))
        return next((rule for rule in self.rules if rule.pattern in patterns), stays)


def shortest_list(examples: Sequence[Entry], most: float, budget: Budget) -> DecisionList | None:
    """Return the shortest list found for one letter's examples, if it has under `most` symbols."""
    matched, giving = defaultdict[Neighbourhood, int](int), defaultdict[str, int](int)
    for i, (kind, successor) in enumerate(examples):
        giving[successor] |= 1 << i
        for pattern in kind.parts():
            matched[pattern] |= 1 << i

    def promise(state: tuple[int, DecisionList]) -> int:
        """Its length, if each example left over but for the commonest got a rule of its own."""
        left, (symbols, _) = state
        sizes = [(left & some).bit_count() * (RULE_SYMBOLS + len(s)) for s, some in giving.items()]
        return symbols + sum(sizes) - max(sizes)

    best, beam = None, [((1 << len(examples)) - 1, DecisionList(0, ()))]
    while beam and not budget.is_spent:
        budget.spend(len(beam) * len(matched))
        longer: dict[int, DecisionList] = {}
        for left, (symbols, rules) in beam:
            for pattern, some in matched.items():
                covered = left & some
                successor = examples[covered.bit_length() - 1].successor
                if covered and not covered & ~giving[successor]:
                    rule = Entry(pattern, successor)
                    rival = longer.get(left ^ covered)
                    if (size := symbols + rule.symbols) < (rival.symbols if rival else most):
                        longer[left ^ covered] = DecisionList(size, (*rules, rule))
        if done := longer.pop(0, None):
            best, most = done, done.symbols
        beam = nsmallest(WIDTH, (s for s in longer.items() if s[1].symbols < most), key=promise)
    return best
