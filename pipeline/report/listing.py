"""A grammar's text, parted and cut to what a page can show."""

from collections.abc import Sequence
from dataclasses import dataclass

from lpipe.lsystem.grammar import Grammar

SETTING_LETTERS, RULE_LETTERS = 160, 700  # that are shown of each


@dataclass(frozen=True)
class Listing:
    settings: list[str]  # without its comments
    axiom: str
    rules: list[str]  # the first few
    unlisted: int  # rules


def listing_of(grammar: Grammar, text: str, most: int) -> Listing:
    """At most so many settings and rules, from `text`, which is the grammar's file."""
    lines, count = text.split("\n")[:-1], len(grammar.rules)
    head, (axiom, *rules) = lines[: -count - 1], lines[-count - 1 :]
    settings = [cut(line, SETTING_LETTERS) for line in head if not line.startswith("#")]
    return Listing(
        settings=few(settings, most),
        axiom=cut(axiom, RULE_LETTERS),
        rules=[cut(rule, RULE_LETTERS) for rule in rules[:most]],
        unlisted=max(0, count - most),
    )


def cut(text: str, letters: int) -> str:
    return text if len(text) <= letters else f"{text[:letters]} … ({len(text):,} characters)"


def few(lines: Sequence[str], most: int) -> list[str]:
    """The first lines, and a count of the rest if there are any."""
    return [*lines[:most], f"… and {len(lines) - most:,} more"] if lines[most:] else list(lines)
