"""Whole runs on art of growing size, by the default search and by the paper's.

Each is measured in a process of its own, after a small run has loaded the libraries and kernels.
"""

import cmath
import math
import multiprocessing
import random
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from PIL import Image

import lpipe
from benchmarks.measure import Table, show
from lpipe.render.pixels import rasterise

SAMPLES = Path(__file__).parent.parent / "samples"
SIZES = 120, 1_200, 12_000
HUGE = 100_000
SECONDS = 300  # the limit on a search, so that none is cut short
PETAL = -9, -3 + 4j, 6 + 3j, 10, 2 - 3j
Elements = Iterator[tuple[complex, complex]]  # where, and how turned and scaled


def lattice(count: int, step: float) -> Iterator[complex]:
    columns = round(math.sqrt(count * 1.2))
    return (step * complex(x, 0.9 * y) for y in range(count // columns) for x in range(columns))


def grid(count: int, rng: random.Random) -> Elements:
    return ((at, 1) for at in lattice(count, 26))


def spirals(count: int, rng: random.Random) -> Elements:
    for at in lattice(count // 10, 140):
        for k in range(10):
            yield at, (pose := cmath.rect(0.91**k, 0.65 * k))
            at += 24 * pose


def scatter(count: int, rng: random.Random) -> Elements:
    side = 45 * math.sqrt(count)
    for _ in range(count):
        at = complex(rng.uniform(0, side), rng.uniform(0, side))
        yield at, cmath.rect(rng.uniform(0.6, 1.3), rng.uniform(0, math.tau))


def write(path: Path, figure: Callable[[int, random.Random], Elements], count: int) -> int:
    """Flattened outlines in no order. Returns how many."""
    rng = random.Random(0)
    outlines = [[at + 60 + 60j + pose * z for z in PETAL] for at, pose in figure(count, rng)]
    rng.shuffle(outlines)
    width, height = (max(getattr(o[0], part) for o in outlines) + 60 for part in ("real", "imag"))
    data = ("L".join(f"{z.real:.3f} {z.imag:.3f}" for z in outline) for outline in outlines)
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}">'
        + "".join(f'<path fill="#846" d="M{d}Z"/>' for d in data)
        + "</svg>"
    )
    return len(outlines)


def row(figure: Callable[[int, random.Random], Elements], count: int, method: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "art.svg"
        write(path, spirals, SIZES[0])
        lpipe.run(path, kind="art")
        count = write(path, figure, count)
        marks: list[tuple[str, float]] = [("", time.process_time())]
        result = lpipe.run(
            path,
            kind="art",
            method=method,
            time_limit=SECONDS,
            progress=lambda doing: marks.append((doing, time.process_time())),
        )
        seconds = time.process_time() - marks[0][1]
    search = next(k for k, (doing, _) in enumerate(marks) if "rules" in doing)
    counts = sorted(int(number.value) for number in result.grammar.numbers if number.grows)
    return [
        figure.__name__,
        f"{count:,}",
        method,
        f"{seconds:.2f}",
        f"{marks[search + 1][1] - marks[search][1]:.2f}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}",
        " × ".join(map(str, counts)) or "none",  # noqa: RUF001
        f"{len(str(result.grammar)):,}",
        f"{result.fit:.3f}",
    ]


def pages() -> Table:
    """The two slow kinds of run are made for one figure only."""
    yield ["Figure", "Elements", "Method", "CPU s", "Search s", "Peak MB", "Runs", "Bytes", "Fit"]
    cases = [(figure, count, "default") for figure in (grid, scatter, spirals) for count in SIZES]
    cases += [(spirals, HUGE, "default"), *((spirals, count, "paper") for count in SIZES[:2])]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        yield from (pool.apply(row, case) for case in cases)


def pictures() -> Table:
    """An icon and large rasters, each with the kind left for lpipe to tell."""
    yield ["Picture", "CPU s", "Counts", "Fit"]
    gear, wreath = (SAMPLES / name for name in ("gear.svg", "wreath.svg"))
    with tempfile.TemporaryDirectory() as folder:
        cases = {"An icon of a gear": gear}
        for svg in gear, wreath:
            large = svg.read_text().replace(
                'width="300" height="300"', 'width="1414" height="1414"', 1
            )
            cases[f"A {svg.stem} in 2 megapixels"] = png = Path(folder, f"{svg.stem}.png")
            Image.fromarray(rasterise(large)).save(png)
        for name, path in cases.items():
            lpipe.run(path)
            start, result = time.process_time(), lpipe.run(path)
            counts = (f"{n.value:g} {n.name}" for n in result.grammar.numbers if n.grows)
            yield [
                name,
                f"{time.process_time() - start:.2f}",
                ", ".join(counts),
                f"{result.fit:.3f}",
            ]


if __name__ == "__main__":
    show(pages())
    show(pictures())
