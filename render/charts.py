"""Plots, and a sheet of captioned pictures."""

import io
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import chain, cycle, repeat
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from lpipe.core.arrays import Floats, Points

WIDTH, HEIGHT = 420, 340  # of a plot, in pixels
LEFT, RIGHT, TOP, BOTTOM = 64, WIDTH - 20, 34, HEIGHT - 46  # of the part between its axes
TICKS, STRIP_TICKS = 6, 4  # on an axis, at most; and on a shorter one, beside names
BIN = 5  # pixels; dots that lie closer are pooled
MARKED = 30  # points; a curve of more shows no dots
COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a"
# These also stand out against leaves and soil, and the first few are the least like each other.
ORGAN_COLOURS = (
    *("#0072e6", "#e0480c", "#c421b4", "#c98a00", "#00a0b4", "#7a45e0"),
    *("#d6164f", "#00905c", "#96562c", "#3d4fa8", "#e664a0", "#7f8a00"),
)
GREY, PALE = "#888888", "#c8c8c8"
KEY_COLUMNS, KEY_ROW, KEY_LETTERS = 3, 18, 17  # of the key under a plot; a row in pixels
STRIP, DOTTED_STRIP = 22, 62  # the height of a row, in pixels
LETTER, LABEL_LETTERS = 7.5, 22  # a letter's width in pixels, and the most in a row's name
GOLDEN = 0.618034  # its multiples spread dots evenly over a row
TILE, CAPTION, COLUMNS = 300, 26, 4


class Series(NamedTuple):
    name: str
    across: Floats
    up: Floats


class Strip(NamedTuple):
    """A row of a plot: an estimate, its interval, and the values that it was made from."""

    name: str
    colour: int | None  # a place among the colours, or None for grey
    value: float | None
    low: float | None
    high: float | None
    dots: Sequence[tuple[float, bool]] = ()  # each a value, and whether it is filled


def curves_chart(series: Sequence[Series], across: str, up: str) -> str:
    """An SVG of the series as curves. The first few are coloured and named, the others grey."""
    axes, marks = _Axes(series), list[str]()
    for one, colour in reversed([*zip(series, chain(COLOURS, repeat(PALE)), strict=False)]):
        marks += _curve(axes.placed(one), colour)
    names = [one.name for one in series[: len(COLOURS)] if len(series) > 1]
    return axes.svg(marks, across, up, names)


def organ_colour(label: int) -> str:
    """The colour of the organ with that label, in every picture and chart."""
    return ORGAN_COLOURS[(label - 1) % len(ORGAN_COLOURS)]


def organs_chart(curves: Mapping[int, Series], across: str, up: str) -> str:
    """An SVG of organs' curves by their labels. Each is a group with its label as `data-organ`."""
    axes, marks = _Axes([*curves.values()]), []
    for label, one in curves.items():
        points, colour = axes.placed(one), organ_colour(label)
        name = _text(points[-1].real + 5, points[-1].imag + 4, one.name, "start")
        marks += [f'<g data-organ="{label}">', *_curve(points, colour), name, "</g>"]
    return axes.svg(marks, across, up)


def forecast_chart(
    past: Series, ahead: Series, band: Sequence[Floats], across: str, up: str, tested: float | None
) -> str:
    """An SVG of a curve, and of its forecast in a band. A line marks how far that was `tested`."""
    low, high = (ahead._replace(up=bound) for bound in band)
    limit = Series("", np.array([] if tested is None else [tested]), np.zeros(1))
    axes = _Axes([past, low, high, limit])
    outline = _listed(np.append(axes.placed(low), axes.placed(high)[::-1]))
    marks = [f'<polygon points="{outline}" fill="{COLOURS[1]}" fill-opacity="0.2"/>']
    for x in axes.placed(limit).real:
        marks.append(f'<path d="M{x:.1f} {TOP - 8}V{BOTTOM}" stroke="#444" stroke-dasharray="4"/>')
        marks.append(_text(x, TOP - 12, "tested this far", "end" if x > WIDTH - 60 else "middle"))
    marks += [*_curve(axes.placed(ahead), COLOURS[1]), *_curve(axes.placed(past), COLOURS[0])]
    return axes.svg(marks, across, up, [past.name, ahead.name])


def scatter_chart(series: Sequence[Series], across: str, up: str) -> str:
    """An SVG of the series as dots, larger where they coincide. A series with no name is grey."""
    axes, colours = _Axes(series), cycle(COLOURS)
    piles = [np.unique(np.round(axes.placed(s) / BIN) * BIN, return_counts=True) for s in series]
    most = max((counts.max(initial=1) for _, counts in piles), default=1)
    marks = ['<g fill-opacity="0.6">']
    for one, (points, counts) in zip(series, piles, strict=True):
        colour = next(colours) if one.name else GREY
        radii = 2 + 12 * np.sqrt(counts / max(most, 20))
        marks += [_dot(point, radius, colour) for point, radius in zip(points, radii, strict=True)]
    return axes.svg([*marks, "</g>"], across, up)


def strips_chart(strips: Sequence[Strip], across: str, origin: float | None = None) -> str:
    """An SVG of the strips one under another, with a dark line at `origin`."""
    numbers = [origin, *(x for one in strips for x in (one.value, one.low, one.high))]
    numbers += [value for one in strips for value, _ in one.dots]
    ticks = _ticks(np.array([number for number in numbers if number is not None]), STRIP_TICKS)
    names = [_shortened(one.name, LABEL_LETTERS) for one in strips]
    pitch = DOTTED_STRIP if any(one.dots for one in strips) else STRIP
    left, bottom = 24 + LETTER * max(map(len, names)), 8 + pitch * len(strips)

    def placed(value: float) -> float:
        return float(np.interp(value, ticks[[0, -1]], [left, RIGHT - 10]))

    marks = [_text((left + RIGHT) / 2, bottom + 38, across)]
    for level in ticks:
        x, colour = placed(level), "#444" if level == origin else "#e2e2e2"
        marks.append(f'<path d="M{x:.1f} 8V{bottom}" stroke="{colour}"/>')
        marks.append(_text(x, bottom + 18, f"{level:zg}"))
    for row, (name, strip) in enumerate(zip(names, strips, strict=True)):
        top = 8 + pitch * row
        marks.append(_text(left - 12, top + pitch / 2 + 4, name, "end"))
        marks += _strip(strip, placed, top, top + pitch - STRIP)
    return _svg(bottom + (46 if across else 26), marks)


def _strip(strip: Strip, placed: Callable[[float], float], top: int, foot: int) -> Iterator[str]:
    """Its dots between `top` and `foot`, and its estimate under them."""
    colour = GREY if strip.colour is None else COLOURS[strip.colour % len(COLOURS)]
    yield f'<g stroke="{colour}" fill-opacity="0.6">'
    for place, (value, is_filled) in enumerate(sorted(strip.dots)):
        y = top + 10 + (foot - top - 14) * ((0.5 + place * GOLDEN) % 1)
        yield _dot(complex(placed(value), y), 3.2, colour if is_filled else "none")
    yield "</g>"
    ink, y = "#222" if strip.dots else colour, foot + STRIP / 2
    if strip.low is not None and strip.high is not None:
        line = f"M{placed(strip.low):.1f} {y}H{placed(strip.high):.1f}"
        yield f'<path d="{line}" stroke="{ink}" stroke-width="2"/>'
    if strip.value is not None:
        yield f'<path d="M{placed(strip.value):.1f} {y - 5}l5 5-5 5-5-5z" fill="{ink}"/>'


class _Axes:
    def __init__(self, series: Sequence[Series]) -> None:
        self.across = _ticks(np.concatenate([[], *(one.across for one in series)]))
        self.up = _ticks(np.concatenate([[0], *(one.up for one in series)]))

    def placed(self, series: Series) -> Points:
        x = np.interp(series.across, self.across[[0, -1]], [LEFT, RIGHT])
        return np.asarray(x + 1j * np.interp(series.up, self.up[[0, -1]], [BOTTOM, TOP]))

    def svg(self, marks: Iterable[str], across: str, up: str, key: Sequence[str] = ()) -> str:
        height = HEIGHT + KEY_ROW * math.ceil(len(key) / KEY_COLUMNS)
        lines = [
            *self._grid(),
            _text((LEFT + RIGHT) / 2, HEIGHT - 8, across),
            _text(8, 16, up, "start"),
            *map(_entry, range(len(key)), key),
        ]
        return _svg(height, [*lines, *marks])

    def _grid(self) -> Iterator[str]:
        for level, y in zip(self.up, np.linspace(BOTTOM, TOP, len(self.up)), strict=True):
            yield f'<path d="M{LEFT} {y:.1f}H{RIGHT}" stroke="#e2e2e2"/>'
            yield _text(LEFT - 12, y + 4, f"{level:zg}", "end")
        for level, x in zip(self.across, np.linspace(LEFT, RIGHT, len(self.across)), strict=True):
            yield _text(x, BOTTOM + 19, f"{level:zg}")


def _svg(height: int, marks: Iterable[str]) -> str:
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}"'
        f' viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13">'
    )
    return "\n".join([head, '<rect width="100%" height="100%" fill="#fff"/>', *marks, "</svg>", ""])


def _ticks(values: Floats, most: int = TICKS) -> Floats:
    """Round and evenly spaced numbers, from below the values to above them."""
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    low, high = (low, high) if high - low > 1e-6 * abs(high) else (min(0, low), max(0, high) + 1)
    least = (high - low) / (most - 1)
    power = 10.0 ** math.floor(math.log10(least))
    gap = next(power * times for times in (1, 2, 5, 10) if power * times >= least)
    return np.asarray(gap * np.arange(math.floor(low / gap), math.ceil(high / gap) + 1))


def _entry(place: int, name: str) -> str:
    row, column = divmod(place, KEY_COLUMNS)
    x, y = 14 + column * (WIDTH - 14) / KEY_COLUMNS, HEIGHT + 8 + row * KEY_ROW
    short = _shortened(name, KEY_LETTERS)
    return _dot(complex(x, y), 4, COLOURS[place]) + _text(x + 9, y + 4, short, "start")


def _shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else f"…{name[1 - letters :]}"


def _curve(points: Points, colour: str) -> Iterator[str]:
    yield f'<polyline points="{_listed(points)}" fill="none" stroke="{colour}" stroke-width="2"/>'
    yield from (_dot(point, 2.5, colour) for point in points if len(points) <= MARKED)


def _listed(points: Points) -> str:
    return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points.tolist())


def _dot(at: complex, radius: float, colour: str) -> str:
    return f'<circle cx="{at.real:.1f}" cy="{at.imag:.1f}" r="{radius:.1f}" fill="{colour}"/>'


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    style = f'text-anchor="{anchor}" fill="#444"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'


def gallery_png(pictures: Sequence[tuple[str, bytes]]) -> bytes:
    rows = -(-len(pictures) // COLUMNS)
    sheet = Image.new("RGB", (TILE * min(len(pictures), COLUMNS), (TILE + CAPTION) * rows), "white")
    for place, (caption, png) in enumerate(pictures):
        left, top = place % COLUMNS * TILE, place // COLUMNS * (TILE + CAPTION)
        picture = Image.open(io.BytesIO(png)).convert("RGBA")
        picture.thumbnail((TILE - 8, TILE - 8))
        sheet.paste(
            picture, (left + (TILE - picture.width) // 2, top + TILE - picture.height), picture
        )
        font = ImageFont.load_default(16)
        ImageDraw.Draw(sheet).text((left + TILE / 2, top + TILE + 2), caption, "black", font, "ma")
    sheet.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()
