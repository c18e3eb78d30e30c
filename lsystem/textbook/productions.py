"""Taking a rule apart, wherever its author puts the arrow, the condition and the probability."""

import re
from collections import defaultdict

from lpipe.lsystem.textbook.draft import Clause, Production
from lpipe.lsystem.textbook.typography import masked, outside, split

# The surest first. None begins a rule, so `-->+` rewrites a minus, and `<->` has one in a context.
_ARROWS = [
    re.compile(rf"(?<=[^<]){arrow}")
    for arrow in (r"-?→", r"--?>", r"(?:==?>|::?=)", r"(?<![<>=!])=(?!=)(?![^=]*+=)")
]
_FRACTION = r"[0-9]*\.[0-9]+|[0-9.]+ ?%|[0-9]+/[0-9]+"
_SHARE = rf"(?:p ?= ?)?({_FRACTION}|[0-9]+)"
_BEFORE_ARROW = re.compile(rf"(?<=.)(?:-? ?\({_SHARE}\)|[ :-] ?({_FRACTION}))$")
_AFTER_ARROW = re.compile(rf"\({_SHARE}\)|([0-9]*\.[0-9]+) ")
_AT_END = re.compile(rf"(?: \({_SHARE}\)|[ ,] ?([0-9]*\.[0-9]+))$")
_NOTHING = ("*", "ε", "λ", "Λ", "∅", '""', "''")


def halves(text: str) -> tuple[str, str] | None:
    """What stands before and after the arrow or the equals sign, if the text has one."""
    for arrow in _ARROWS:
        if found := next(outside(text, arrow), None):
            return text[: found.start()].strip(), text[found.end() :].strip()
    return None


def production(head: Clause, tail: str) -> Production:
    """The rule with this text before its arrow and after it."""
    text, tail = " ".join(head.text.split()), " ".join(tail.split())
    successor, *chances = split(tail, r":|(?<!\S)with ", 1)
    if found := _BEFORE_ARROW.search(text):
        text, chances = text[: found.start()], [*chances, found[1] or found[2]]
    if found := _AFTER_ARROW.match(successor):
        successor, chances = successor[found.end() :], [*chances, found[1] or found[2]]
    if any(outside(successor, "→| --?> ")):
        head.refuse("this rule has a second arrow; give each rule a line of its own")
    if len(chances) > 1 or "" in chances:
        head.refuse("expected one probability, as in `F -> F[+F]F : 0.33`")
    pattern, condition = [*split(text, r"(?<=.):| if\b", 1), ""][:2]
    left, pattern = ["", *split(pattern, r"(?<=.)<", 1)][-2:]
    pattern, right = [*split(pattern, r"(?<=.)>", 1), ""][:2]
    left, right, condition = ("" if part == "*" else part for part in (left, right, condition))
    successor = "" if successor.strip() in _NOTHING else unquoted(successor.strip())
    return Production(head.line, unquoted(pattern), successor, left, right, condition, *chances)


def unquoted(word: str) -> str:
    """A word without the quotes or parentheses round it. `"("` stays, since it is one of ours."""
    is_string = re.fullmatch(r'"[^"]{2,}"|"\w"', word) or re.fullmatch(r"'[^']+'", word)
    return word[1:-1] if is_string or re.fullmatch(r"\(\0+\)", masked(word)) else word


def rivals(productions: list[Production]) -> list[list[Production]]:
    """The rules, in groups that have the same left side."""
    groups = defaultdict(list)
    for rule in productions:
        parts = rule.left, rule.predecessor, rule.right, rule.condition
        groups[tuple(part.replace(" ", "") for part in parts)].append(rule)
    return list(groups.values())


def take_trailing_probabilities(productions: list[Production]) -> None:
    """Read `F -> F[+F]F (0.5)`, which is an argument unless all its rivals end likewise."""
    for group in rivals(productions):
        ends = [_AT_END.search(rule.successor) for rule in group if not rule.probability]
        if len(ends) == len(group) > 1 and all(ends):
            for rule, end in zip(group, filter(None, ends), strict=True):
                rule.successor, rule.probability = rule.successor[: end.start()], end[1] or end[2]
