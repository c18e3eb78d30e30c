"""Custom properties, and their substitution for `var()`."""

import re
from collections.abc import Callable, Sequence

import tinycss2

from lpipe.vision.io.svg.css.declarations import Declarations
from lpipe.vision.io.svg.css.quantities import Invalid, Token, Unsupported, function, tokens_of

LONGEST = 20_000  # characters of a value once substituted; each `var()` of a chain may double it
MENTION = re.compile(r"var\(", re.I)

_BRACKETS = {"() block": "()", "[] block": "[]", "{} block": "{}"}


class Variables:
    """The custom properties of one element. Each is worked out when it is first asked for."""

    def __init__(self, own: dict[str, str], outer: "Variables | None" = None) -> None:
        self._own, self._outer = own, outer
        self._values: dict[str, str | None] = {}
        self._pending: list[str] = []
        self._in_ring: set[str] = set()

    def inside(self, declared: Declarations) -> "Variables":
        """Those of a child that has these declarations."""
        own = {key: text for key, _, text in reversed(declared) if key.startswith("--")}
        return Variables(own, self) if own else self

    def substituted(self, text: str) -> str:
        """The text without `var()`. Raises `Invalid` if one has neither a value nor a fallback."""
        if not MENTION.search(text):
            return text
        return _substituted(tinycss2.parse_component_value_list(text), self._value).strip()

    def _value(self, name: str) -> str | None:
        text = self._own.get(name, "inherit")
        if text.lower() in ("inherit", "unset", "revert", "revert-layer"):
            return self._outer._value(name) if self._outer else None
        if name in self._pending:
            self._in_ring.update(self._pending[self._pending.index(name) :])
            return None
        if name not in self._values:
            self._pending.append(name)
            try:
                self._values[name] = None if text.lower() == "initial" else self.substituted(text)
            except Unsupported:
                raise
            except Invalid:
                self._values[name] = None
            finally:
                self._pending.pop()
        return None if name in self._in_ring else self._values[name]


def _substituted(tokens: Sequence[Token], value_of: Callable[[str], str | None]) -> str:
    text = ""
    for token in tokens:
        if function(token) == "var":
            text += f" {_mentioned(token.arguments, value_of)} "  # it never joins its neighbours
        elif function(token):
            text += f"{token.name}({_substituted(token.arguments, value_of)})"
        elif token.type in _BRACKETS:
            text += _substituted(token.content, value_of).join(_BRACKETS[token.type])
        else:
            text += token.serialize()
        if len(text) > LONGEST:
            raise Unsupported
    return text


def _mentioned(arguments: list[Token], value_of: Callable[[str], str | None]) -> str:
    name = tokens_of(arguments)[:1]
    if not name or name[0].type != "ident":
        raise Invalid
    if (value := value_of(name[0].value)) is not None:
        return value
    if "," not in arguments:
        raise Invalid
    return _substituted(arguments[arguments.index(",") + 1 :], value_of)
