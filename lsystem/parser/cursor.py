"""The scanner: it reads the tokens of one line, and refuses with the line and the column."""

import json
import math
import re
from collections.abc import Callable
from typing import NoReturn

from lpipe.core.errors import Refusal
from lpipe.lsystem.notation import NAME

DIGITS = r"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"

_SIGNED = re.compile(rf"[-+]?{DIGITS}")
_SPACE = re.compile(r"\s*")
_EXCERPT = re.compile(r"\S{1,20}")
_STRINGS = json.JSONDecoder(strict=False)


class Cursor:
    """A position in a line, which is always that of a character other than white space."""

    def __init__(self, text: str, line: int) -> None:
        self.text = text
        self.line = line
        self.position = 0
        self.advance(0)

    @property
    def next(self) -> str:
        """The character here; empty at the end of the line."""
        return self.text[self.position : self.position + 1]

    def advance(self, count: int) -> None:
        space = _SPACE.match(self.text, self.position + count)
        assert space
        self.position = space.end()

    def peek(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self.text, self.position)
        return match[0] if match else ""

    def take(self, pattern: re.Pattern[str]) -> str:
        found = self.peek(pattern)
        self.advance(len(found))
        return found

    def accept(self, token: str) -> bool:
        """Pass this punctuation or this whole word, if it comes next."""
        found = token == (self.peek(NAME) if token.isalpha() else self.next)
        if found:
            self.advance(len(token))
        return found

    def require(self, token: str) -> None:
        if not self.accept(token):
            self.expected(f"'{token}'")

    def finish(self) -> None:
        if self.next:
            self.expected("the end of the line")

    def name(self, what: str, allowed: Callable[[str], bool]) -> str:
        name = self.peek(NAME)
        if not name or not allowed(name):
            self.expected(what)
        return self.take(NAME)

    def number(
        self, what: str = "a number", allowed: Callable[[float], bool] = math.isfinite
    ) -> float:
        value = float(self.peek(_SIGNED) or "nan")
        if not (math.isfinite(value) and allowed(value)):
            self.expected(what)
        self.take(_SIGNED)
        return value

    def string(self, what: str, allowed: Callable[[str], object]) -> str:
        """Text in double quotes, with JSON's escapes."""
        if self.next != '"':
            self.expected(what)
        try:
            value, end = _STRINGS.raw_decode(self.text, self.position)
        except json.JSONDecodeError:
            self.expected("a closing quote, and only JSON's escapes before it")
        if not allowed(value):
            self.expected(what)
        self.advance(end - self.position)
        return str(value)

    def expected(self, what: str) -> NoReturn:
        found = repr(self.peek(_EXCERPT)) if self.next else "the end of the line"
        self.refuse(f"expected {what}, found {found}")

    def refuse(self, cause: str, position: int | None = None) -> NoReturn:
        column = 1 + (self.position if position is None else position)
        raise Refusal(f"line {self.line}, column {column}: {cause}")
