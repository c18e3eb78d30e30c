"""SVG path data, to outlines and back."""

import cmath
import math
import re
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Points
from lpipe.core.outlines import Outline, decimal, is_line, line, polyline

NUMBER = re.compile(r"[-+]?(?>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")

_COMMAND = re.compile(r"([MLHVCSQTAZmlhvcsqtaz])([-+0-9.eE,\s]*)|\S")
_VALUE, _FLAG = rf"[\s,]*+((?>{NUMBER.pattern}))", r"[\s,]*+([01])"
_ARC = re.compile(3 * _VALUE + 2 * _FLAG + 2 * _VALUE)
_POLYLINE = re.compile(r"M[-0-9.]++[ ,][-0-9.]++(?:\s*+L\s*+[-0-9.]++[ ,][-0-9.]++)++\s*+([Zz]?)")
_ARITY = {"M": 2, "L": 2, "H": 1, "V": 1, "C": 6, "S": 4, "Q": 4, "T": 2, "A": 7}
_NO_GAP = 1e-12  # of the distance from the origin: what summing relative steps leaves


def read_path(data: str) -> list[Outline]:
    """The outlines in path data, up to its first error, as the SVG standard asks."""
    if simple := _POLYLINE.fullmatch(data):  # common, and twice as quick to read
        return read_points(data, closed=bool(simple[1]))
    builder = _PathBuilder()
    for letter, numbers in _commands(data):
        builder.follow(letter, numbers)
    builder.end_outline()
    return builder.outlines


def read_points(text: str, *, closed: bool) -> list[Outline]:
    """The polyline through these pairs of numbers, if there are two or more."""
    values = [*map(float, NUMBER.findall(text))]
    points = [*map(complex, values[::2], values[1::2])]
    if len(points) < 2:
        return []
    corners = [point for point, _ in groupby(points)]
    if closed and corners[0] == corners[-1]:
        corners.pop()
    return [polyline(corners if len(corners) > 1 else points[:2], closed=closed)]


def write_path(outlines: Iterable[Outline], decimals: int) -> str:
    template, points = path_template(outlines)
    return template.format(*(decimal(value, decimals) for value in points.view(float).tolist()))


def path_template(outlines: Iterable[Outline]) -> tuple[str, Points]:
    """Path data with `{}` for each number, and the points that go there."""
    commands, points = [], []
    for outline in outlines:
        pieces = [*zip(outline.curves.tolist(), is_line(outline.curves).tolist(), strict=True)]
        commands.append("M{} {}")
        points.append(pieces[0][0][0])
        for curve, is_straight in pieces[:-1] if outline.closed and pieces[-1][1] else pieces:
            commands.append("L{} {}" if is_straight else "C{} {} {} {} {} {}")
            points += curve[3 if is_straight else 1 :]
        if outline.closed:
            commands.append("Z")
    return "".join(commands), np.array(points, complex)


def _commands(data: str) -> Iterator[tuple[str, list[float]]]:
    """The letter and numbers of each move, line or curve, even where the letter is implied."""
    if not data.lstrip().startswith(("M", "m")):
        return
    for letter, operands in _COMMAND.findall(data):
        if letter in ("Z", "z"):
            yield letter, []
            continue
        if not letter:
            return
        arity = _ARITY[letter.upper()]
        texts = _arc_operands(operands) if arity == 7 else NUMBER.findall(operands)
        numbers = [*map(float, texts)]
        for first in range(0, len(numbers) - arity + 1, arity):
            yield letter, numbers[first : first + arity]
            letter = "L" if letter == "M" else "l" if letter == "m" else letter
        if len(numbers) % arity:
            return


def _arc_operands(text: str) -> Iterator[str]:
    """The operands of arcs. A flag needs no separator, so `1125` may be 1, 1 and 25."""
    position = 0
    while match := _ARC.match(text, position):
        yield from match.groups()
        position = match.end()


class _PathBuilder:
    def __init__(self) -> None:
        self.outlines: list[Outline] = []
        self.points: list[complex] = []  # four for each curve of the current outline
        self.at = self.start = self.handle = 0j
        self.previous = ""
        self.touched = False  # even a line of no length shows, as a dot, if its caps are round

    def follow(self, letter: str, n: list[float]) -> None:
        kind, at = letter.upper(), self.at
        base = 0j if kind == letter else at
        if kind == "L":
            self.line_to(base + complex(*n))
        elif kind == "M":
            self.end_outline()
            self.at = self.start = base + complex(*n)
        elif kind == "H":
            self.line_to(complex(base.real + n[0], at.imag))
        elif kind == "V":
            self.line_to(complex(at.real, base.imag + n[0]))
        elif kind == "Z":
            self.close()
        elif kind == "A":
            self.arc_to(base + complex(*n[5:]), *n[:5])
        else:
            self.curve_to(kind, [base + z for z in map(complex, n[::2], n[1::2])])
        self.previous = kind

    def line_to(self, end: complex) -> None:
        if end != self.at:
            self.points += line(self.at, end)
        self.at, self.touched = end, True

    def curve_to(self, kind: str, points: list[complex]) -> None:
        if kind in "ST":
            is_smooth = self.previous in ("CS" if kind == "S" else "QT")
            points.insert(0, 2 * self.at - self.handle if is_smooth else self.at)
        *handles, end = points
        self.handle = handles[-1]
        if len(handles) == 1:
            handles = [(z + 2 * self.handle) / 3 for z in (self.at, end)]
        if not self.at == handles[0] == handles[1] == end:
            self.points += self.at, *handles, end
        self.at, self.touched = end, True

    def arc_to(self, end: complex, *ellipse: float) -> None:
        try:
            self.points += _arc(self.at, end, *ellipse)
            self.at = end
        except (ArithmeticError, ValueError):  # a radius or the chord is zero, or endless
            self.line_to(end)

    def close(self) -> None:
        gap, far = self.at - self.start, self.points[3] if self.points else 0j
        if math.hypot(gap.real, gap.imag) < _NO_GAP * math.hypot(far.real, far.imag):
            self.at = self.points[-1] = self.start
        if self.previous != "Z":
            self.line_to(self.start)
        self.end_outline(closed=True)

    def end_outline(self, closed: bool = False) -> None:
        if self.points or self.touched:
            curves = np.array(self.points or [self.at] * 4, complex).reshape(-1, 4)
            self.outlines.append(Outline(curves, closed))
        self.points, self.touched = [], False


def _arc(
    start: complex, end: complex, rx: float, ry: float, tilt: float, large: float, sweep: float
) -> list[complex]:
    """An elliptical arc as Béziers of up to 90°, found on the unit circle and then mapped."""
    axis = cmath.rect(1, math.radians(tilt))
    half = (end - start) / 2 / axis
    half = complex(half.real / abs(rx), half.imag / abs(ry))
    swell = max(1.0, abs(half))  # radii too short to span the chord are lengthened
    half /= swell
    inward = 1j * half / abs(half) * math.sqrt(max(0.0, 1 - abs(half) ** 2))
    centre = inward if large != sweep else -inward
    angle = 2 * math.asin(min(1.0, abs(half)))
    angle = math.tau - angle if large else angle
    count = max(1, math.ceil(angle / (math.pi / 2) - 0.01))  # a rounded quarter is one curve
    step = (angle if sweep else -angle) / count
    handle, turn = 4j / 3 * math.tan(step / 4), cmath.rect(1, step)
    ellipse = Affine((start + end) / 2, axis * abs(rx) * swell, 1j * axis * abs(ry) * swell)
    piece = 1, 1 + handle, turn * (1 - handle), turn
    points = [ellipse(centre - (half + centre) * turn**k * z) for k in range(count) for z in piece]
    return [start, *points[1:-1], end]
