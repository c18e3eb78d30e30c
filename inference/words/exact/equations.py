"""Solve word equations with unknowns on one side: h(before) = after, for the successors h.

The solver tries one unknown's values depth first, propagates what they force, and splits what is
left into independent groups. Words are strings, so that Python's own searching does the work. A
letter is the character of its code; its unknown successor is the character UNKNOWN further on.
"""

import heapq
import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from lpipe.core.budget import Budget

UNKNOWN = 0x4000  # past the limit on letters
_UNKNOWNS = re.compile(f"([{chr(UNKNOWN)}-{chr(2 * UNKNOWN)}]+)")

Known: TypeAlias = dict[str, str]  # values, by unknown

# Work is counted in units of roughly a microsecond.
CALL = 12  # to set up one match
SYMBOLS = 12  # that are matched in one unit
RIVAL_WORK = 3000  # spent looking for further solutions of a group that has one


class Equation(NamedTuple):
    size: int  # first, so that the shortest sorts first
    pattern: str
    text: str
    unknowns: frozenset[str]


def equation(pattern: str, text: str) -> Equation:
    unknowns = frozenset(filter(chr(UNKNOWN).__le__, set(pattern)))
    return Equation(len(pattern) + len(text), pattern, text, unknowns)


def filled_in(old: Equation, known: Known) -> str | None:
    """Return the pattern with known values substituted, or None if it outgrows the text."""
    pattern = old.pattern
    for unknown in old.unknowns & known.keys():
        if len(pattern) + pattern.count(unknown) * (len(known[unknown]) - 1) > old.size:
            return None
        pattern = pattern.replace(unknown, known[unknown])
    return pattern


def split_equation(pattern: str, text: str, least: int) -> set[tuple[str, str]] | None:
    """Return shorter equations that say the same, or None if the pattern cannot match.

    Each unknown is a wildcard of `least` symbols or more. A run of known symbols that lies at one
    place in both the leftmost and the rightmost match is certain, and splits the equation.
    """
    parts = _UNKNOWNS.split(pattern)
    if len(parts) == 1:
        return set() if pattern == text else None
    if (early := _leftmost(parts, text, least)) is None:
        return None
    late = _leftmost([part[::-1] for part in reversed(parts)], text[::-1], least) or []
    found, first, at = set(), 1, len(parts[0])
    for i, start, after in zip(range(2, len(parts), 2), early, reversed(late[:-1]), strict=False):
        if start + len(parts[i]) + after == len(text):
            found.add(("".join(parts[first:i]), text[at:start]))
            first, at = i + 1, start + len(parts[i])
    return found | {("".join(parts[first:-1]), text[at : early[-1]])}


def _leftmost(parts: list[str], text: str, least: int) -> list[int] | None:
    """Where each known run but the first starts. Known and unknown runs alternate in `parts`."""
    starts, at, end = [], len(parts[0]), len(text) - len(parts[-1])
    if not (text.startswith(parts[0]) and text.endswith(parts[-1])):
        return None
    for unknowns, run in zip(parts[1::2], parts[2:-1:2], strict=False):
        if (start := text.find(run, at + least * len(unknowns))) < 0:
            return None
        starts.append(start)
        at = start + len(run)
    return [*starts, end] if at + least * len(parts[-2]) <= end else None


def sole_value(single: Equation) -> str:
    """Return the only possible value of an equation's one unknown, which starts its pattern."""
    copies = single.pattern.count(single.pattern[0])
    return single.text[: (len(single.text) - len(single.pattern)) // copies + 1]


def independent(equations: list[Equation]) -> list[list[Equation]]:
    """Partition equations into groups that share no unknown, the smallest first."""
    group: dict[str, set[str]] = {}
    for unknowns in {each.unknowns for each in equations}:
        joined = max((group.get(unknown, set()) for unknown in unknowns), key=len)
        for unknown in unknowns - joined:
            if unknown not in joined:
                added = group.get(unknown, {unknown})
                joined |= added
                group.update(dict.fromkeys(added, joined))
    groups: dict[int, list[Equation]] = {}
    for each in sorted(equations):
        groups.setdefault(id(group[each.pattern[0]]), []).append(each)
    return sorted(groups.values(), key=lambda members: sum(each.size for each in members))


@dataclass(frozen=True)
class Solution:
    known: Known
    open: frozenset[str] = frozenset()  # unknowns that were seen to have other values too

    def __or__(self, other: "Solution") -> "Solution":
        return Solution(self.known | other.known, self.open | other.open)


def best_of(solutions: list[Solution], cost: Callable[[Known], float]) -> Solution:
    best = min(solutions, key=lambda solution: cost(solution.known))
    differing = {x for other in solutions for x, _ in other.known.items() - best.known.items()}
    return Solution(best.known, frozenset(differing).union(*(other.open for other in solutions)))


@dataclass
class EquationSolver:
    least: int  # symbols in a value
    cost: Callable[[Known], float]
    variety: Counter[tuple[str, int]]  # different neighbours after (0) and before (-1) an unknown
    budget: Budget
    failures: Counter[str] = field(default_factory=Counter)
    solved: dict[tuple[Equation, ...], Solution | None] = field(default_factory=dict)

    def solve(self, equations: list[Equation], given: Known) -> Solution | None:
        """The cheapest solution that was met, depth first, within the budget."""
        found: list[Solution] = []
        stack = [(equations, Solution({}), iter([given]))]
        enough = math.inf
        while stack and self.budget.spent < enough and not self.budget.is_spent:
            equations, so_far, choices = stack[-1]
            if (choice := next(choices, None)) is None:
                stack.pop()
            elif step := self._step(equations, choice, fresh=choice is given):
                more, rest = step
                if rest:
                    stack.append((rest, so_far | more, self._choices(rest)))
                else:
                    found.append(so_far | more)
                    enough = min(enough, self.budget.spent + RIVAL_WORK)
        return best_of(found, self.cost) if found else None

    def _step(
        self, equations: list[Equation], choice: Known, *, fresh: bool
    ) -> tuple[Solution, list[Equation]] | None:
        """Apply a choice and solve the small groups. Return the values and the largest group."""
        known = dict(choice)
        if (rest := self._propagate(equations, known, fresh=fresh)) is None:
            return None
        *small, largest = independent(rest) or [[]]
        solution = Solution(known)
        for group in map(tuple, small):
            if group not in self.solved:
                self.solved[group] = self.solve(list(group), {})
            if (part := self.solved[group]) is None:
                return None
            solution |= part
        return solution, largest

    def _propagate(
        self, equations: list[Equation], known: Known, *, fresh: bool
    ) -> list[Equation] | None:
        """Add forced values to `known`. Short equations go first, to spare matching long ones."""
        self.budget.spend(CALL + 2 * len(equations))
        queue = sorted(e for e in equations if fresh or not known.keys().isdisjoint(e.unknowns))
        waiting = set(equations).difference(queue)
        while queue:
            if (shorter := self._shortened(heapq.heappop(queue), known)) is None:
                return None
            forced = {e.pattern[0]: sole_value(e) for e in shorter if len(e.unknowns) == 1}
            waiting.update(shorter)
            if forced:
                known |= forced
                self.budget.spend(len(waiting) // SYMBOLS)
                for each in [e for e in waiting if not e.unknowns.isdisjoint(forced)]:
                    waiting.remove(each)
                    heapq.heappush(queue, each)
        return list(waiting)

    def _shortened(self, old: Equation, known: Known) -> list[Equation] | None:
        self.budget.spend(CALL + old.size // SYMBOLS)
        if self.budget.is_spent or (pattern := filled_in(old, known)) is None:
            return None
        found = split_equation(pattern, old.text, self.least)
        return None if found is None else [equation(*piece) for piece in sorted(found)]

    def _choices(self, equations: list[Equation]) -> Iterator[Known]:
        """Each value, longest first, of an unknown that starts or ends an equation.

        It is one with many different neighbours on its open side, since then a value that is too
        long seldom fits everywhere; or one that has often failed.
        """
        ends = sorted({(each.pattern[side], side) for each in equations for side in (0, -1)})
        unknown, side = max(ends, key=lambda end: self.variety[end] * (1 + self.failures[end[0]]))
        holders = [each for each in equations if unknown in each.unknowns]
        for value in _values(unknown, side, holders, self.least):
            yield {unknown: value}
        self.failures[unknown] += 1


def _values(unknown: str, side: int, holders: list[Equation], least: int) -> Iterable[str]:
    """Beginnings (side 0) or endings (-1) of a text, which every text holds often enough."""
    text = next(each.text for each in holders if each.pattern[side] == unknown)
    copies = [(each.text, each.pattern.count(unknown)) for each in holders]

    def value(length: int) -> str:
        return text[len(text) - length :] if side else text[:length]

    def too_long(length: int) -> bool:
        word = value(length)
        return any(holder.count(word) < count for holder, count in copies)

    longest = bisect_left(range(1, len(text) + 1), True, key=too_long)
    return map(value, range(longest, least - 1, -1))
