"""Name each shape as a person would: `leaf`, `red_star`, `petal2`."""

import colorsys
from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.outlines import Outline, along, is_line
from lpipe.core.paint import Shape

_REGULAR = {3: "triangle", 4: "square", 5: "pentagon", 6: "hexagon", 8: "octagon"}
_SQUARE_CORNER = 0.02  # the most that the cosine of a rectangle's corner may be
_SAME_SIDE = 0.05  # the share by which two sides may differ and look equal
_ALONG = np.linspace(0, 1, 16, endpoint=False)  # where a curve is looked at
_TIP = np.radians(50)  # an outline that turns more at one point has a tip there
_HOLLOW = np.radians(60)  # of turning inward in all, that a leaf's outline stays below
_BOXY = 0.88  # of its box, that a rounded rectangle fills; an oval fills 0.79
_GREYISH = 0.12  # of the range of a channel; channels that differ less make no hue
_HUES = {15: "red", 42: "orange", 70: "yellow", 170: "green", 255: "blue", 300: "purple"}
_HUES |= {340: "pink", 361: "red"}  # each up to so many degrees


def named(shapes: Sequence[Shape], nouns: Sequence[str]) -> tuple[Shape, ...]:
    """The shapes named by their nouns. Two of one noun are told apart by colour, or by number."""
    tinted = [f"{_colour(shape)}_{noun}" for shape, noun in zip(shapes, nouns, strict=True)]
    total = Counter([*nouns, *tinted, "shape"])  # which is a word of the grammar, and so taken
    seen, names = Counter[str](), []
    for noun, coloured in zip(nouns, tinted, strict=True):
        seen[noun] += 1
        telling = (name for name in (noun, coloured) if total[name] == 1 and name[0] != "_")
        names.append(next(telling, f"{noun}{seen[noun]}"))
    return tuple(replace(shape, name=name) for shape, name in zip(shapes, names, strict=True))


def plural(noun: str) -> str:
    return noun.replace("leaf", "leave") + "s"


def noun_for(outlines: Sequence[Outline], folds: int) -> str:
    """The word for a form that so many turns leave the same; 0 stands for any turn."""
    if not outlines:
        return "markup"
    outline, *others = outlines
    is_straight = is_line(outline.curves).all()
    if folds == 0:
        return "ring" if others else "disc"
    if others or (folds > 2 and not is_straight):
        return "rosette" if folds > 4 else "shape"
    if not outline.closed:
        return ("line" if len(outline.curves) == 1 else "zigzag") if is_straight else "curve"
    return _polygon(outline.curves[:, 0], folds) if is_straight else _rounded(outline.curves, folds)


def _polygon(corners: Points, folds: int) -> str:
    sides = np.roll(corners, -1) - corners
    turns = _turns(sides)
    is_spiky = len(sides) >= 10 and (turns * np.roll(turns, 1) < 0).all()
    is_dented = np.ptp(np.sign(turns)) == 2
    if is_spiky or abs(turns.sum()) > 3 * np.pi or (folds > 2 and is_dented):
        return "star"
    if len(sides) in (folds, 3):
        return _REGULAR.get(len(sides), "polygon")
    if len(sides) == 4 and abs(np.cos(turns)).max() < _SQUARE_CORNER:
        return "rect"
    is_like_next = np.isclose(abs(sides), np.roll(abs(sides), 1), rtol=_SAME_SIDE)
    is_kite = len(sides) == 4 and (is_like_next[::2].all() or is_like_next[1::2].all())
    return "diamond" if is_kite and not is_dented else "shape"


def _rounded(curves: Points, folds: int) -> str:
    points = along(curves, _ALONG).ravel()
    turns = _turns(np.roll(points, -1) - points)
    turns *= np.sign(turns.sum())
    if -turns[turns < 0].sum() > _HOLLOW:
        return "shape"
    area = abs((points.conj() * np.roll(points, -1)).imag.sum()) / 2
    if folds == 2 and area > _BOXY * np.ptp(points.real) * np.ptp(points.imag):
        return "rect"
    tips = np.count_nonzero(turns[:: len(_ALONG)] > _TIP)  # where one curve meets the next
    if tips == 0:
        return "oval" if folds == 2 else "shape"
    return "petal" if tips == 1 else "leaf" if tips == 2 and not is_line(curves).any() else "shape"


def _turns(sides: Points) -> Floats:
    return np.asarray(np.angle(sides * np.roll(sides, 1).conj()))


def _colour(shape: Shape) -> str:
    """The name of the shape's colour; empty for a gradient or for markup."""
    paint = shape.fill or shape.stroke or ""
    if shape.markup or not paint.startswith("#"):
        return ""
    hue, light, _ = colorsys.rgb_to_hls(*(channels := [c / 255 for c in bytes.fromhex(paint[1:])]))
    if max(channels) - min(channels) < _GREYISH:
        return ("black", "grey", "white")[bisect([0.2, 0.85], light)]
    name = next(name for end, name in _HUES.items() if 360 * hue < end)
    return "brown" if name == "orange" and light < 0.4 else name
