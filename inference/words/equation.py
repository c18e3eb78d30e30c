"""Word equations with unknowns on one side: h(before) = after, for the successors h.

Words are strings here, so that Python's own searching and replacing do the work. A letter is the
character of its code, and its unknown successor is the character UNKNOWN places further on.
"""

import re
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints

UNKNOWN = 0x4000  # past the limit on letters
_UNKNOWNS = re.compile(f"([{chr(UNKNOWN)}-{chr(2 * UNKNOWN)}]+)")


def text_of(codes: Ints) -> str:
    return codes.astype("<u4").tobytes().decode("utf-32-le")


def codes_of(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), "<i4").copy()


class Equation(NamedTuple):
    size: int  # first, so that the shortest sorts first
    pattern: str
    text: str
    unknowns: frozenset[str]


def equation(pattern: str, text: str) -> Equation:
    unknowns = frozenset(filter(chr(UNKNOWN).__le__, set(pattern)))
    return Equation(len(pattern) + len(text), pattern, text, unknowns)


def substituted(old: Equation, known: dict[str, str]) -> str | None:
    """The pattern with what is known filled in, unless that is plainly too long for the text."""
    pattern = old.pattern
    for unknown in old.unknowns & known.keys():
        if len(pattern) + pattern.count(unknown) * (len(known[unknown]) - 1) > old.size:
            return None
        pattern = pattern.replace(unknown, known[unknown])
    return pattern


def pieces(pattern: str, text: str, least: int) -> set[tuple[str, str]] | None:
    """Shorter equations that say the same, or None if the pattern cannot match.

    Take each unknown as a wildcard of `least` symbols or more. A run of known symbols that lies
    at one place in both the leftmost and the rightmost match is pinned, and is cut out.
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
    """All that the only unknown can be, where the pattern starts with it."""
    copies = single.pattern.count(single.pattern[0])
    return single.text[: (len(single.text) - len(single.pattern)) // copies + 1]


def independent(equations: list[Equation]) -> list[list[Equation]]:
    """Groups that share no unknown, the smallest first."""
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
