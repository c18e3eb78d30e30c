"""CSS tokens, and the numbers, lengths and angles that they spell, with `calc()` and its kin."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import tinycss2

from lpipe.vision.io.svg.values import DEGREES, FONT_SIZE, PIXELS

Token: TypeAlias = Any  # one of tinycss2's component values


class Invalid(Exception):
    """A value that browsers ignore too."""


class Unsupported(Invalid):
    """A value that a browser may use, so that ignoring it is a loss."""


class Scope(NamedTuple):
    """What relative values refer to at one element. Sizes are a width and a height."""

    page: complex  # in pixels, for `vw` and `vh`
    viewport: complex  # in user units, for percentages
    em: float = FONT_SIZE
    rem: float = FONT_SIZE
    colour: str = "#000000"  # `currentColor`
    is_dark: bool = False  # the colour scheme
    derived: tuple[tuple[str, str], ...] = ()  # inherited paints that are made from `currentColor`


class Quantity(NamedTuple):
    value: float
    unit: str = ""  # or px, deg, %


_CONSTANTS = {"pi": math.pi, "e": math.e}
_KEEP_UNIT: dict[str, Callable[..., float]] = {
    "calc": lambda x: x,
    "min": lambda *xs: min(xs),
    "max": lambda *xs: max(xs),
    "clamp": lambda low, x, high: max(low, min(x, high)),
    "abs": abs,
    "hypot": math.hypot,
    "mod": lambda x, step: x % step,
    "rem": math.fmod,
    "round": lambda x, step=1: math.floor(x / step + 0.5) * step,
}
_OF_NUMBERS: dict[str, Callable[..., float]] = {
    name: getattr(math, name) for name in ("sin", "cos", "tan", "sqrt", "pow", "exp", "log")
}
_TO_ANGLE: dict[str, Callable[..., float]] = {
    name: getattr(math, name) for name in ("asin", "acos", "atan", "atan2")
}
MATHS = frozenset({*_KEEP_UNIT, *_OF_NUMBERS, *_TO_ANGLE})


def tokens_of(source: str | Sequence[Token]) -> list[Token]:
    """The tokens of a text or of a function's arguments, without spaces and comments."""
    found: Sequence[Token] = (
        tinycss2.parse_component_value_list(source) if isinstance(source, str) else source
    )
    return [token for token in found if token.type not in ("whitespace", "comment")]


def split(tokens: Sequence[Token], separator: str = ",") -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token == separator:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def only(tokens: Sequence[Token]) -> Token:
    if len(tokens) != 1:
        raise Invalid
    return tokens[0]


def word(token: Token) -> str:
    """The keyword in lower case, or "" if the token is not one."""
    return str(token.lower_value) if token.type == "ident" else ""


def function(token: Token) -> str:
    """The function's name in lower case, or "" if the token is not one."""
    return str(token.lower_name) if token.type == "function" else ""


def length(token: Token, scope: Scope, whole: float, *, bare: bool = True) -> float:
    """A length in user units. `whole` is 100%, and `bare` lets a number stand for pixels."""
    value, unit = quantity(token, scope, Quantity(whole, "px"))
    if unit != "px" and (unit or (value and not bare)):
        raise Invalid
    return value


def number(token: Token, scope: Scope) -> float:
    """A number, of which 100% is 1."""
    value, unit = quantity(token, scope, Quantity(1))
    if unit:
        raise Invalid
    return value


def radians(token: Token, scope: Scope) -> float:
    value, unit = quantity(token, scope)
    if unit != "deg" and (unit or value):
        raise Invalid
    return math.radians(value)


def quantity(
    token: Token,
    scope: Scope,
    whole: Quantity = Quantity(100, "%"),  # noqa: B008
    names: Mapping[str, float] | None = None,
) -> Quantity:
    """The token's value. `whole` is 100%, and `names` are keywords that stand for numbers."""

    def value_of(token: Token, names: Mapping[str, float]) -> Quantity:
        if token.type == "number":
            return Quantity(token.value)
        if token.type == "percentage":
            return Quantity(token.value / 100 * whole.value, whole.unit)
        if token.type == "dimension":
            size, unit = _unit(token.lower_unit, scope)
            return Quantity(token.value * size, unit)
        if word(token) in names:
            return Quantity(names[word(token)])
        if token.type == "() block":
            return total(tokens_of(token.content))
        if function(token) in MATHS:
            return _called(function(token), [*map(total, split(tokens_of(token.arguments)))])
        raise Unsupported if function(token) else Invalid

    def total(tokens: list[Token]) -> Quantity:
        if len(tokens) % 2 == 0:
            raise Invalid
        if any(word(token) and word(token) not in known for token in tokens):
            raise Unsupported
        return _sum([value_of(token, known) for token in tokens[::2]], tokens[1::2])

    known = {**_CONSTANTS, **(names or {})}
    try:
        found = value_of(token, names or {})
    except (ArithmeticError, ValueError):  # browsers go on with infinities
        raise Unsupported from None
    if not math.isfinite(found.value):
        raise Unsupported
    return found


def _unit(name: str, scope: Scope) -> Quantity:
    if name in PIXELS:
        return Quantity(PIXELS[name], "px")
    if name in DEGREES:
        return Quantity(DEGREES[name], "deg")
    x, y = scope.page.real / 100, scope.page.imag / 100
    half = scope.em / 2  # which CSS prescribes where the font is unknown
    sizes = {"em": scope.em, "rem": scope.rem, "ex": half, "ch": half}
    sizes |= {"vw": x, "vi": x, "vh": y, "vb": y, "vmin": min(x, y), "vmax": max(x, y)}
    if (size := sizes.get(name[1:] if name[:2] in ("dv", "lv", "sv") else name)) is None:
        raise Unsupported
    return Quantity(size, "px")


def _sum(operands: list[Quantity], operators: list[Token]) -> Quantity:
    terms = operands[:1]
    for operator, (value, unit) in zip(operators, operands[1:], strict=True):
        last = terms[-1]
        if operator in ("+", "-"):
            terms.append(Quantity(value if operator == "+" else -value, unit))
        elif operator == "*" and not (unit and last.unit):
            terms[-1] = Quantity(last.value * value, unit or last.unit)
        elif operator == "/" and unit in ("", last.unit):
            terms[-1] = Quantity(last.value / value, "" if unit else last.unit)
        else:
            raise Unsupported if operator in ("*", "/") else Invalid
    return Quantity(sum(term.value for term in terms), _shared_unit(terms))


def _called(name: str, arguments: list[Quantity]) -> Quantity:
    unit, values = _shared_unit(arguments), [argument.value for argument in arguments]
    try:
        if name in _KEEP_UNIT:
            return Quantity(_KEEP_UNIT[name](*values), unit)
        if name in _TO_ANGLE:
            return Quantity(math.degrees(_TO_ANGLE[name](*values)), "deg")
        if unit in ("", "deg"):
            return Quantity(_OF_NUMBERS[name](*(map(math.radians, values) if unit else values)))
    except TypeError:  # too many arguments, or too few
        raise Invalid from None
    raise Invalid


def _shared_unit(quantities: list[Quantity]) -> str:
    if len({unit for _, unit in quantities}) > 1:
        raise Invalid
    return quantities[0].unit
