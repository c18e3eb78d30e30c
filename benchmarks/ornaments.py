"""Generated ornaments, each of which can be drawn at any count, and whether one edit gives that.

python -m benchmarks.ornaments [SEED]
"""

import cmath
import math
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
from PIL import Image

import lpipe
from benchmarks.measure import Table, show
from lpipe.core.paint import Page
from lpipe.render.fit import compare_pixels
from lpipe.render.pixels import page_pixels, rasterise
from lpipe.render.turtle import figure_of

Design: TypeAlias = Callable[[int], str]  # from a count to an SVG
Nodes: TypeAlias = Sequence[complex]

SIDE = 1000  # pixels along the longer side of a picture
ALIKE = 0.97  # the fit of a right edit to the design at the new count
MORE = 3  # is added to the count
TRIES = 4  # of each family
INK, RED = "fill='#24466e'", "fill='#b5442e'"
PEN = "fill='none' stroke='#24466e' stroke-width='3'"


class Hand:
    """Writes paths as some editor might: from any node, either way round, and rounded."""

    def __init__(self, rng: random.Random) -> None:
        self.start, self.sense = rng.random(), rng.choice([1, -1])
        self.decimals = rng.choice([1, 2, 3])

    def data(self, nodes: Nodes, *, closed: bool = True, smooth: bool = False) -> str:
        """A `smooth` outline is the Catmull-Rom spline through its nodes, but for open ends."""
        z = np.roll(nodes, closed * int(self.start * len(nodes)))[:: self.sense]
        after, reach = np.roll(z, -1), (np.roll(z, -1) - np.roll(z, 1)) / 6
        sides = np.column_stack([z + reach, after - np.roll(reach, -1), after])
        sides, first = (sides, z[0]) if closed else (sides[smooth : -1 - smooth], z[int(smooth)])
        texts = ("C" + self._text(side) if smooth else "L" + self._text(side[2:]) for side in sides)
        return f"M{self._text([first])}{''.join(texts)}{'Z' * closed}"

    def _text(self, points: Iterable[complex]) -> str:
        return " ".join(f"{z.real:.{self.decimals}f} {z.imag:.{self.decimals}f}" for z in points)


def path(paint: str, *data: str) -> str:
    return f"<path {paint} fill-rule='evenodd' d='{''.join(data)}'/>"


def page(width: float, height: float, *paths: str) -> str:
    zoom = SIDE / max(width, height)
    size = f"width='{zoom * width:.0f}' height='{zoom * height:.0f}' viewBox='0 0 {width} {height}'"
    return f"<svg xmlns='http://www.w3.org/2000/svg' {size}>{''.join(paths)}</svg>"


def rosettes(rng: random.Random) -> dict[str, Design]:
    hand, phase, depth, lean = Hand(rng), rng.random(), rng.uniform(20, 45), rng.uniform(0, 0.12)

    def folds(n: int, *nodes: tuple[float, float]) -> list[list[complex]]:
        """Each node is a radius, and a share of a fold."""
        return [
            [200 + 200j - 1j * cmath.rect(r, math.tau * (k + phase + s) / n) for r, s in nodes]
            for k in range(n)
        ]

    def joined(n: int, *nodes: tuple[float, float], smooth: bool = False) -> str:
        return hand.data([z for fold in folds(n, *nodes) for z in fold], smooth=smooth)

    def apart(n: int, *nodes: tuple[float, float]) -> list[str]:
        return [hand.data(fold) for fold in folds(n, *nodes)]

    hub = "M160 200A40 40 0 0 0 240 200A40 40 0 0 0 160 200Z"
    tooth = (180 - depth, 0), (180, 0.15 + lean), (180, 0.4 + lean), (180 - depth, 0.6)
    window = (70, 0.08), (120, 0.08), (120, 0.92), (70, 0.92)
    blade = (30, 0), (110, lean), (180, 0.6), (120, 0.9 + lean), (30, 0.8)
    wave = [(150 + depth / 2 * math.sin(math.tau * k / 8), k / 8) for k in range(8)]
    bodies: dict[str, Callable[[int], list[str]]] = {
        "gear": lambda n: [path(INK, joined(n, *tooth), hub)],
        "spoked gear": lambda n: [path(INK, joined(n, *tooth), *apart(n, *window), hub)],
        "star": lambda n: [
            path(INK, joined(n, (185, 0), (60 + depth, 0.5 + lean))),
            path(RED, joined(n, (70, 0.5), (25, 1))),
        ],
        "flower": lambda n: [path(RED, joined(n, *wave, smooth=True)), path(INK, hub)],
        "pinwheel": lambda n: [path(INK, one) for one in apart(n, *blade)],
    }
    return {
        name: lambda n, body=body: page(400, 400, *body(n))  # type: ignore[misc]
        for name, body in bodies.items()
    }


def friezes(rng: random.Random) -> dict[str, Design]:
    hand, unit, lean = Hand(rng), round(rng.uniform(35, 60), 1), rng.uniform(0.1, 0.3)

    def run(cells: Iterable[int], *nodes: complex) -> list[complex]:
        return [15 + 15j + unit * (k + z) for k in cells for z in nodes]

    def band(n: int, *paths: str) -> str:
        return page(30 + unit * n, 30 + 1.5 * unit, *paths)

    def crest(n: int) -> list[complex]:
        return run(range(n), 0.6j, lean, 0.5 + 0.1j, 0.7 + 0.6j) + run([n], 0.6j)

    def lace(n: int) -> str:
        foot = run(range(n, 0, -1), 1.2j, -0.5 + 1.5j) + run([0], 1.2j)
        holes = (hand.data(run([k], 0.3 + 0.8j, 0.7 + 0.8j, 0.5 + 1.1j)) for k in range(n))
        return band(n, path(INK, hand.data(crest(n) + foot), *holes))

    def upright(n: int) -> str:
        nodes = crest(n) + run([n], 1.2j) + run([0], 1.2j)
        return page(30 + 1.5 * unit, 30 + unit * n, path(INK, hand.data(1j * np.conj(nodes))))

    def coil(n: int) -> str:
        loop = [k / 8 + 0.7j + 0.45 * cmath.rect(1, math.tau * k / 8 + 1.6) for k in range(8)]
        nodes = run(range(-1, n + 1), *loop)[7 : 8 * n + 10]
        return band(n, path(PEN, hand.data(nodes, closed=False, smooth=True)))

    def garland(n: int) -> str:
        cord = path(PEN, hand.data(run([0, n], 0.2j), closed=False))
        flags = (run([k], 0.1 + 0.2j, 0.9 + 0.2j, 0.5 + lean + 1.3j) for k in range(n))
        return band(n, cord, *(path(RED, hand.data(flag)) for flag in flags))

    def wallpaper(n: int) -> str:
        motif = np.array([0, 0.5 + 0.1j, 0.6 + 0.6j, lean + 0.4j]) - 0.6 - 0.6j
        cells = ((x + y % 2 / 2 + 0.8j * y) for x in range(-1, n + 2) for y in range(-1, 8))
        return page(
            unit * n, 4.8 * unit, *(path(INK, hand.data(unit * (c + motif))) for c in cells)
        )

    return {
        "lace": lace,
        "upright border": upright,
        "coil": coil,
        "bunting": garland,
        "wallpaper": wallpaper,
    }


def designs(seed: int | str) -> dict[str, tuple[Design, int]]:
    """One of each family, and the count at which it is shown."""
    rng = random.Random(seed)
    return {k: (one, rng.randint(5, 12)) for k, one in (rosettes(rng) | friezes(rng)).items()}


def edited_fit(design: Design, count: int, file: Path, more: int = MORE) -> float:
    """The fit of one edit to the design at the new count. The file's name gives its format."""
    if file.suffix == ".svg":
        file.write_text(design(count))
    else:
        Image.fromarray(rasterise(design(count))).save(file)
    grammar = lpipe.run(file, kind="art").grammar
    names = [number.name for number in grammar.numbers if number.grows and number.value == count]
    if not names:
        return 0
    edited = lpipe.edit(grammar, numbers={names[0]: count + more})
    wanted = rasterise(design(count + more))
    return compare_pixels(wanted, page_pixels(figure_of(edited), edited, wanted), Page(1, 1)).fit


def edits(seed: int = 0) -> Table:
    yield ["Family", "Right from SVG", "CPU s", "Right from PNG", "CPU s"]
    tries = [designs(f"{seed} {k}") for k in range(TRIES)]
    with tempfile.TemporaryDirectory() as folder:
        for name in tries[0]:
            row = [name]
            for file in Path(folder, "a.svg"), Path(folder, "a.png"):
                start = time.process_time()
                right = sum(edited_fit(*one[name], file) >= ALIKE for one in tries)
                row += [f"{right} of {TRIES}", f"{(time.process_time() - start) / TRIES:.1f}"]
            yield row


if __name__ == "__main__":
    show(edits(*map(int, sys.argv[1:2])))
