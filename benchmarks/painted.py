"""Painted trees and ferns, drawn without lpipe: how often their rule is found, and called good."""

import argparse
import cmath
import io
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

import lpipe
from benchmarks.measure import Table, show, warm
from lpipe.core.arrays import Bytes, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.lsystem.grammar import Grammar
from lpipe.render.pixels import opacity
from lpipe.render.turtle import figure_of

FINE = 3  # times the picture's resolution, at which it is painted
MARGIN = 0.12  # of the figure's size, which leaves room for one more level
SLACK = 2.5  # pixels by which a right grammar's next step may miss the true one
RIGHT, NEAR = 0.97, 0.85  # the share of each of those that lies on the other
CIRCLE = np.exp(2j * np.pi * np.arange(24) / 24)
BARKS = (92, 51, 23), (40, 40, 40), (120, 30, 30), (30, 50, 110)
GREENS = (40, 150, 50), (220, 60, 110), (235, 140, 20), (20, 110, 130)
PAPERS = (255, 255, 255), (255, 255, 255), (244, 238, 220), (225, 235, 245)

Colour = tuple[int, ...]
Rng = np.random.Generator


class Fork(NamedTuple):
    """A branch's place and step in its parent's frame, where the stem runs from 0 to 1."""

    at: complex
    step: complex
    is_mirrored: bool = False


@dataclass(frozen=True)
class Design:
    forks: Sequence[Fork]
    levels: int
    stem: Callable[[int, float], Points]  # its outline, for a level and a size
    bark: Colour
    twig: Colour
    leaf: Callable[[float], Points] | None = None  # its outline, for a size
    green: Colour = GREENS[0]
    is_outlined: bool = False
    least: float = 0  # the size below which a branch is left out
    jitter: float = 0  # by how much each branch strays from the rule


def _stroke(width: float) -> Points:
    ends = np.exp(1j * np.pi * np.linspace(-0.5, 0.5, 9)) * width / 2
    return np.r_[1 + ends, -ends]


def _pick(colours: Sequence[Colour], rng: Rng) -> Colour:
    return colours[rng.integers(len(colours))]


def _fan(count: int, rng: Rng) -> list[Fork]:
    spread = rng.uniform(22, 42) * (count - 1) ** 0.6
    turns = np.linspace(-spread, spread, count) + rng.uniform(-9, 9, count)
    ratios = (0.72, 0.6, 0.5)[count - 2] + rng.uniform(-0.08, 0.06, count)
    return [Fork(1, cmath.rect(r, math.radians(t))) for r, t in zip(ratios, turns, strict=True)]


def _on_roof(height: float, apex: complex, rng: Rng) -> Design:
    """Boxes of width 1 on the two slopes of a roof, which may be painted or not."""
    left, right = height - 0.5j, height + 0.5j
    slopes = (left, apex), (apex, right)
    roof = [apex] if rng.random() < 0.5 else []
    box = np.array([-0.5j, left, *roof, right, 0.5j])
    forks = [Fork((a + b) / 2, (b - a) / 1j) for a, b in slopes]
    colours = _pick(BARKS, rng), _pick(GREENS + BARKS, rng)
    levels, is_outlined = int(rng.integers(5, 12)), bool(rng.random() < 0.3)
    return Design(forks, levels, lambda *_: box, *colours, is_outlined=is_outlined)


def pythagoras(rng: Rng) -> Design:
    return _on_roof(1, 1 + 0.5 * cmath.exp(1j * math.radians(rng.uniform(-35, 35))), rng)


def boxes(rng: Rng) -> Design:
    """Oblongs, under a roof that has no right angle."""
    height = rng.uniform(1.2, 2.5)
    return _on_roof(height, height + complex(rng.uniform(0.25, 0.5), rng.uniform(-0.2, 0.2)), rng)


def thick(rng: Rng) -> Design:
    """Round strokes, whose width goes by level."""
    count, width, taper = int(rng.integers(2, 5)), rng.uniform(0.1, 0.25), rng.uniform(0.55, 0.7)
    levels = int(rng.integers(*((7, 11), (5, 8), (4, 7))[count - 2]))
    colours = _pick(BARKS, rng), _pick(GREENS + BARKS, rng)
    return Design(_fan(count, rng), levels, lambda n, s: _stroke(width * taper**n / s), *colours)


def wedges(rng: Rng) -> Design:
    """Each limb narrows from its base to its end."""
    half = rng.uniform(0.07, 0.14) * 1j
    wedge = np.array([-half, 1 - 0.65 * half, 1 + 0.65 * half, half])
    return replace(thick(rng), stem=lambda *_: wedge)


def fir(rng: Rng) -> Design:
    """A leader that is mirrored at each level, and two side branches at different heights."""
    forks = [Fork(1, cmath.rect(rng.uniform(0.68, 0.78), rng.uniform(-0.15, 0.15)), True)]
    for side, at in (1, rng.uniform(0.5, 0.7)), (-1, rng.uniform(0.8, 1)):
        forks += [Fork(at, cmath.rect(rng.uniform(0.4, 0.5), side * rng.uniform(0.7, 1.1)))]
    stem = _stroke(rng.uniform(0.1, 0.18))
    return replace(thick(rng), forks=forks, levels=int(rng.integers(5, 9)), stem=lambda *_: stem)


def fern(rng: Rng) -> Design:
    forks = [Fork(1, cmath.rect(rng.uniform(0.78, 0.87), rng.uniform(-0.09, 0.09)))]
    for side, at in (1, rng.uniform(0.3, 1)), (-1, 1):
        step = cmath.rect(rng.uniform(0.28, 0.37), side * rng.uniform(0.75, 1.2))
        forks += [Fork(at, step, side > 0 and bool(rng.random() < 0.5))]
    green = _pick(GREENS + BARKS, rng)
    return Design(forks, 60, lambda _, s: _stroke(0.012 / s), green, green, least=0.007)


def leafy(rng: Rng) -> Design:
    """Lines, with a pointed leaf of one size at each tip."""
    count, width, length = int(rng.integers(2, 4)), rng.uniform(0.02, 0.05), rng.uniform(0.13, 0.22)
    along, taper, bark = (1 + CIRCLE.real) / 2, rng.choice([1, 0.75]), _pick(BARKS, rng)
    leaf = length * (along + 1j * np.sign(CIRCLE.imag) * along * (1 - along))
    return Design(
        _fan(count, rng),
        int(rng.integers(*((5, 8), (4, 6))[count - 2])),
        lambda n, s: _stroke(width * taper**n / s),
        bark,
        bark,
        lambda s: 1 + leaf / s,
        _pick(GREENS, rng),
    )


def blossom(rng: Rng) -> Design:
    """A disc or a flower of five petals at each tip, as large as its twig makes it."""
    bearings = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    radii = rng.uniform(0.25, 0.4) * (1 + rng.choice([0, 0.3]) * np.cos(5 * bearings))
    return replace(leafy(rng), leaf=lambda _: 1 + radii * np.exp(1j * bearings))


def wild(rng: Rng) -> Design:
    """No rule draws this one, so no answer should be good."""
    return replace(thick(rng), jitter=rng.uniform(0.02, 0.12))


DESIGNS = {
    design.__name__: design
    for design in (pythagoras, thick, fern, leafy, boxes, wedges, fir, blossom, wild)
}


def _polygons(design: Design, levels: int) -> Iterator[tuple[Points, Colour]]:
    rng, apices = np.random.default_rng(0), [Fork(0, 1)]
    for level in range(levels):
        share = min(1, level / (design.levels - 1))
        colour = tuple(np.rint(np.dot([1 - share, share], [design.bark, design.twig])).astype(int))
        for at, step, is_mirrored in apices:
            parts = [(design.stem(level, abs(step)), colour)]
            if design.leaf and level == levels - 1:
                parts += [(design.leaf(abs(step)), design.green)]
            yield from ((at + step * (p.conj() if is_mirrored else p), c) for p, c in parts)
        apices = [
            Fork(
                at + step * (fork.at.conjugate() if is_mirrored else fork.at),
                step * (fork.step.conjugate() if is_mirrored else fork.step) * stray,
                is_mirrored != fork.is_mirrored,
            )
            for at, step, is_mirrored in apices
            for fork in design.forks
            if abs(step * fork.step) > design.least
            for stray in [cmath.exp(design.jitter * complex(*rng.normal(size=2)))]
        ]


def painted(
    design: Design, side: int = 600, heading: float = 90, paper: Colour = PAPERS[0], grow: int = 0
) -> Bytes:
    """The picture of a figure `side` pixels across. One that grows stays on the same page."""
    way = cmath.exp(-1j * math.radians(heading))
    points = way * np.concatenate([corners for corners, _ in _polygons(design, design.levels)])
    spans = np.array([np.ptp(points.real), np.ptp(points.imag)])
    zoom, margin = FINE * side / spans.max(), MARGIN * spans.max()
    corner = complex(points.real.min() - margin, points.imag.min() - margin)
    width, height = FINE * np.ceil((spans + 2 * margin) * zoom / FINE).astype(int)
    draw = ImageDraw.Draw(image := Image.new("RGB", (width, height), paper))
    for corners, colour in _polygons(design, design.levels + grow):
        outline = [(z.real, z.imag) for z in (way * corners - corner) * zoom]
        draw.polygon(outline, colour)
        if design.is_outlined:
            draw.line([*outline, outline[0]], "black", FINE)
    return np.asarray(image.reduce(FINE))


def case(name: str, seed: int) -> tuple[Bytes, Mask]:
    """A picture, which may be turned and a JPEG, and the silhouette of its next step."""
    rng = np.random.default_rng([seed, *name.encode()])
    design, side, paper = DESIGNS[name](rng), int(rng.integers(450, 900)), _pick(PAPERS, rng)
    heading = rng.uniform(0, 360) if rng.random() < 0.4 else 90
    picture = painted(design, side, heading, paper)
    if rng.random() < 0.4:
        Image.fromarray(picture).save(file := io.BytesIO(), "JPEG", quality=80)
        picture = np.asarray(Image.open(file))
    black = replace(design, bark=(0, 0, 0), twig=(0, 0, 0), green=(0, 0, 0))
    return picture, painted(black, side, heading, grow=1)[..., 0] < 160


def likeness(grammar: Grammar, wanted: Mask) -> float:
    """How well the grammar's next step and a silhouette lie on each other."""
    grown = grammar.grown(1)
    drawn = opacity(figure_of(grown), grown, wanted.shape) > 95
    pairs = (drawn, wanted), (wanted, drawn)
    return min(float(np.mean(distance_to(a)[b] <= SLACK)) for a, b in pairs)


def tallies(names: Sequence[str], seeds: range) -> Table:
    yield "Design", "Pictures", "Right", "Near", "Good", "Good but not right", "Median seconds"
    for name in names:
        scores, goods, seconds = np.zeros((3, len(seeds)))
        for i, seed in enumerate(seeds):
            picture, wanted = case(name, seed)
            start, result = time.perf_counter(), lpipe.run(picture, jobs=1)
            seconds[i], goods[i] = time.perf_counter() - start, result.verdict == "good"
            if result.kind == "drawing" and result.grammar.rules:
                scores[i] = likeness(result.grammar, wanted)
        right = scores >= RIGHT
        counts = right, ~right & (scores >= NEAR), goods, goods * ~right
        yield name, len(seeds), *(int(c.sum()) for c in counts), f"{np.median(seconds):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.painted", description=__doc__)
    parser.add_argument("designs", nargs="*", help=f"of {', '.join(DESIGNS)}; by default, all")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 4), metavar=("FIRST", "END"))
    options = parser.parse_args()
    warm(lpipe.run)(painted(pythagoras(np.random.default_rng(0)), 300), jobs=1)
    show(tallies(options.designs or [*DESIGNS], range(*options.seeds)))


if __name__ == "__main__":
    main()
