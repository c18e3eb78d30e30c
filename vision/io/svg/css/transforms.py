"""CSS transforms. They compose in three dimensions, and are then seen from the front."""

import math
from collections.abc import Mapping

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Floats
from lpipe.vision.io.svg.css.quantities import (
    Invalid,
    Scope,
    Token,
    Unsupported,
    function,
    length,
    number,
    only,
    radians,
    split,
    tokens_of,
    word,
)

MOVES = ("translate", "rotate", "scale", "transform")  # the properties, outermost first

_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_SIDES = {"left": 0.0, "top": 0.0, "center": 0.5, "right": 1.0, "bottom": 1.0}


def move_of(declared: Mapping[str, str], scope: Scope) -> Affine:
    """The map that these properties make. Percentages refer to the scope's viewport."""
    whole = np.eye(4)
    for key in MOVES:
        tokens = tokens_of(declared.get(key, "none"))
        if word(tokens[0]) == "none" and not tokens[1:]:
            continue
        if key == "transform":
            for token in tokens:
                whole = whole @ _function(token, scope)
        else:
            whole = whole @ _step(key, tokens, scope)
    if whole[3].tolist() != [0, 0, 0, 1]:
        raise Unsupported
    return Affine(*(complex(*whole[:2, column]) for column in (3, 0, 1)))


def origin_of(text: str, scope: Scope) -> complex:
    """A `transform-origin`, from the corner of a box that has the size of the scope's viewport."""
    if not 1 <= len(tokens := tokens_of(text)) <= 3:
        raise Invalid
    x, y = [*tokens, *tokens_of("center")][:2]
    if word(x) in ("top", "bottom") or word(y) in ("left", "right"):
        x, y = y, x
    if word(x) in ("top", "bottom") or word(y) in ("left", "right"):
        raise Invalid

    def along(token: Token, side: float) -> float:
        return _SIDES[word(token)] * side if word(token) in _SIDES else length(token, scope, side)

    return complex(along(x, scope.viewport.real), along(y, scope.viewport.imag))


def _function(token: Token, scope: Scope) -> Floats:
    if not (name := function(token)):
        raise Invalid
    arguments = [*map(only, split(tokens_of(token.arguments)))]
    match name, len(arguments):
        case ("translate" | "scale", 1 | 2) | ("rotate", 1):
            return _step(name, arguments, scope)
        case ("translate3d" | "scale3d", 3) | ("rotate3d", 4):
            return _step(name[:-2], arguments, scope)
        case "rotatex" | "rotatey" | "rotatez", 1:
            return _rotation(_AXES[name[-1]], radians(arguments[0], scope))
        case "translatex" | "translatey" | "translatez" | "scalex" | "scaley" | "scalez", 1:
            others = tokens_of("1 1 1" if name[:-1] == "scale" else "0 0 0")
            others["xyz".index(name[-1])] = arguments[0]
            return _step(name[:-1], others, scope)
        case ("skew", 1 | 2) | ("skewx" | "skewy", 1):
            slopes = [*(math.tan(radians(angle, scope)) for angle in arguments), 0]
            x, y = slopes[::-1] if name == "skewy" else slopes[:2]
            return _flat(1, y, x, 1, 0, 0)
        case "matrix", 6:
            return _flat(*(number(argument, scope) for argument in arguments))
        case "matrix3d", 16:
            return np.reshape([number(argument, scope) for argument in arguments], (4, 4)).T
    raise Unsupported if name == "perspective" else Invalid


def _step(name: str, arguments: list[Token], scope: Scope) -> Floats:
    """The matrix of the property `translate`, `scale` or `rotate`."""
    match name, arguments:
        case "translate", [_] | [_, _] | [_, _, _]:
            matrix, sides = np.eye(4), (scope.viewport.real, scope.viewport.imag, 0)
            for axis, argument in enumerate(arguments):
                matrix[axis, 3] = length(argument, scope, sides[axis], bare=False)
            return matrix
        case "scale", [_] | [_, _] | [_, _, _]:
            factors = [number(argument, scope) for argument in arguments]
            return np.diag([*(factors if factors[1:] else factors * 2), 1.0, 1.0][:4])
        case "rotate", [angle]:
            return _rotation(_AXES["z"], radians(angle, scope))
        case "rotate", [axis, angle] if word(axis) in _AXES:
            return _rotation(_AXES[word(axis)], radians(angle, scope))
        case "rotate", [angle, axis] if word(axis) in _AXES:
            return _rotation(_AXES[word(axis)], radians(angle, scope))
        case "rotate", [*axis, angle] if len(axis) == 3:
            return _rotation(tuple(number(part, scope) for part in axis), radians(angle, scope))
    raise Invalid


def _rotation(axis: tuple[float, ...], angle: float) -> Floats:
    """Rodrigues' formula."""
    x, y, z = (part / (math.hypot(*axis) or 1) for part in axis)
    cross = np.array([[0, -z, y, 0], [z, 0, -x, 0], [-y, x, 0, 0], [0, 0, 0, 0]])
    return np.asarray(np.eye(4) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross)


def _flat(*entries: float) -> Floats:
    a, b, c, d, e, f = entries
    return np.array([[a, c, 0, e], [b, d, 0, f], [0, 0, 1, 0], [0, 0, 0, 1]], float)
