"""Advice for a file that has an `lsys` line, and yet is written with a textbook's habits.

Such a file keeps its meaning, in which almost any character is a symbol that does nothing.
"""

import re
from collections.abc import Iterator

from lpipe.lsystem.textbook.typography import LOOKALIKES, lines_of, masked

WAY_OUT = "or take away the `lsys` line, to have the file read as textbooks write"

_WORDS = re.compile(r"\s*(?:axiom\b|(?!#|(?:shape|defs|layer)\s).*?(?:->|→))(.*)")
_IN_WORDS = {  # each is searched for outside arguments and quotes
    rf"([{''.join(LOOKALIKES)}])": "{0} is a symbol that does nothing; write the keyboard's sign",
    r"\s//\s+([A-Za-z][a-z]{2}\w*)": "// begins no comment; put that on a line of its own, after #",
    r"\s/\*\s": "/* begins no comment; put that on a line of its own, after #",
    r":\s*([0-9]*\.[0-9]+)\s*$": "`: {0}` is a row of symbols; write `with {0}`",
}
_IN_LINES = {
    r"\s*#\s?define\s+(\w+)\s+([-\w.]+)": "#define is a comment; write `let {0} = {1}`",
    r"\s*#\s?ignore\s*:\s*(.{1,40})": "#ignore is a comment; write `ignore {0}`, under `lsys 2`",
    r"\s*(axiom|angle|steps)\s*([=:])\s": "write no `{1}` after `{0}`",
    r"\s*\w(?:\(\0*\))?\s*(=>?|-->)": "write `->` for `{0}`",
    r"\s*\w(?:\(\0*\))?\s*:.*(?:->|→)": "write `if` for the `:` before a condition",
    r"\s*([A-Z][a-z])\s*(?:->|→)": "{0} is two symbols; write `symbols {0}`, under `lsys 2`",
}
_IN_VERSION_1 = {r"([%${])": "{0} does nothing in `lsys 1`; write `lsys 2` to give it its meaning"}
_DECLARED = re.compile(r"^[ \t]*+(?:(?:symbols|draw|move) (.*)|shape (\w+)|(\S) *(?:->|→))", re.M)
_LONGEST = 2000  # characters in a line that a person typed


def advice(text: str, version: int) -> list[str]:
    """What to write instead, at the first line that shows each habit."""
    in_words = _IN_WORDS | (_IN_VERSION_1 if version == 1 else {})
    declared = {name for groups in _DECLARED.findall(text) for name in "".join(groups).split()}
    found: dict[str, str] = {}
    for number, line in enumerate(lines_of(text), 1):
        for message, parts in _habits(masked(line), in_words) if len(line) < _LONGEST else ():
            if not parts or parts[0] not in declared:
                found.setdefault(message, f"line {number}: {message.format(*parts)}")
    return list(found.values())


def _habits(line: str, in_words: dict[str, str]) -> Iterator[tuple[str, tuple[str, ...]]]:
    for pattern, message in _IN_LINES.items():
        if found := re.match(pattern, line):
            yield message, found.groups()
    if word := _WORDS.match(line):
        for pattern, message in in_words.items():
            if found := re.search(pattern, word[1]):
                yield message, found.groups()
