"""Paint all that is not plant: grounds, pots, and the clutter of a laboratory or a desk."""

import string
from collections.abc import Callable

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Points
from training.canvas import Canvas, any_colour, colour_in, fill, log_uniform, oval, stroke


def backdrop(canvas: Canvas, colour: Floats) -> None:
    """A wall, a bench or a sheet of paper, whose edge may be in sight."""
    rng = canvas.rng
    canvas.pixels[:] = canvas.texture(colour, log_uniform(0.004, 0.15, rng))
    if rng.random() < 0.2:
        beyond = canvas.side * _askew(canvas) * oval(rng.uniform(1.1, 1.45), 1, 1, 1)
        with canvas.stencil(canvas.texture(any_colour(rng), 0.2), blur=rng.random()) as sheet:
            fill(sheet, canvas.point(0.5) + beyond)


def soil(canvas: Canvas, outline: Points) -> None:
    """Fill an outline with compost, sand or a plug of foam, and perhaps with grit and moss."""
    rng = canvas.rng
    sheet = np.zeros(canvas.organs.shape, np.uint8)
    fill(sheet, outline)
    within = sheet.astype(np.float32) / 255
    is_pale = rng.random() < 0.25
    colour = colour_in((-30, 55), (0.05, 0.55), (0.45, 0.95) if is_pale else (0.02, 0.4), rng)
    canvas.cover(within, canvas.texture(colour, rng.uniform(0.05, 0.25 if is_pale else 0.7)))
    if rng.random() < 0.5:
        grit = canvas.noise(rng.uniform(1.2, 5)) - rng.uniform(1.1, 2.2)
        canvas.cover(within * (4 * grit).clip(0, 1), colour_in((20, 60), (0, 0.5), (0.4, 1), rng))
    if rng.random() < 0.35:
        tufts = canvas.noise(canvas.size(0.04, 0.3)) + canvas.noise(1.3) / 2 - rng.uniform(-0.5, 1)
        moss = canvas.texture(colour_in((55, 130), (0.3, 0.8), (0.15, 0.6), rng), 0.4)
        canvas.cover(within * (tufts * rng.uniform(0.3, 1)).clip(0, 0.85), moss)


def algae(canvas: Canvas, outline: Points, glow: Floats) -> None:
    """A film that fluoresces in patches and streaks."""
    rng, size = canvas.rng, abs(outline - outline.mean()).max()
    patches = rng.uniform(0.1, 0.4) * canvas.noise(size * rng.uniform(0.3, 1) + 1)
    streaks = rng.uniform(0, 0.22) * canvas.noise(rng.uniform(3, 9), log_uniform(0.4, 2.5, rng))
    film = glow * (1 + patches + streaks).clip(0, 1.35)[..., None]
    with canvas.stencil(film, blur=rng.uniform(0.5, 4)) as sheet:
        fill(sheet, outline)


def cabinet(canvas: Canvas) -> None:
    """The posts, rails and panels of an imaging cabinet, or the walls of a plate, at one side."""
    rng, way, at = canvas.rng, _askew(canvas), canvas.point()
    ends, fineness = 2 * canvas.side * np.array([-1, 1]), rng.uniform(0.02, 0.15)
    for _ in range(rng.integers(2, 14)):
        width = canvas.size(0.005, fineness)
        paint = canvas.texture(any_colour(rng), log_uniform(0.02, 0.4, rng))
        with canvas.stencil(paint, rng.uniform(0.2, 1.5), rng.choice([0, 0, 0.7, 1.5])) as sheet:
            stroke(sheet, at + way * ends, width)
        at += 1j * way * width * rng.uniform(0.5, 2)
    for _ in range(rng.integers(3)):
        start, slope = at + way * canvas.side * rng.normal(0, 0.4), np.exp(1j * rng.normal(0, 0.25))
        with canvas.stencil(any_colour(rng), rng.uniform(0.4, 1)) as sheet:
            stroke(sheet, start + 1j * way * slope * ends.clip(-10), canvas.size(0.006, 0.04))


def pot_from_above(canvas: Canvas, outline: Points, colour: Floats, rim: float) -> None:
    """A pot or a cell of a tray. With a `rim` under half a pixel, it is a bare plug."""
    soil(canvas, outline)
    if rim > 0.5:
        with canvas.stencil(canvas.texture(colour, 0.15)) as sheet:
            stroke(sheet, outline, rim, closed=True)


def pot_from_side(canvas: Canvas, at: complex, radius: float) -> None:
    """A pot whose soil has its middle `at` a plant's base."""
    rng = canvas.rng
    depth, foot = radius * rng.uniform(0.8, 2.2), radius * rng.uniform(0.6, 1)
    colour = (
        any_colour(rng) if rng.random() < 0.8 else colour_in((5, 25), (0.5, 0.8), (0.4, 0.8), rng)
    )
    with canvas.stencil(_lit(canvas, colour, radius)) as sheet:
        fill(sheet, at + np.array([-radius, radius, foot + 1j * depth, -foot + 1j * depth]))
    if rng.random() < 0.4:  # a carrier of bars
        with canvas.stencil(any_colour(rng) * rng.choice([0.1, 1])) as sheet:
            for across in (1.15, rng.uniform(0.3, 0.9)):
                body = oval(at + 1.2j * depth, across * radius, 0.55 * depth, 1)
                stroke(sheet, body, radius * rng.uniform(0.06, 0.2), closed=True)
    top = oval(at, radius, radius * rng.uniform(0.03, 0.45))
    pot_from_above(canvas, top, colour * rng.uniform(0.6, 1.3), radius * rng.uniform(0, 0.15))


def stake(canvas: Canvas, at: complex, height: float) -> None:
    """A cane or a rod in the soil beside the base of a plant of this height."""
    rng = canvas.rng
    foot = at + height * rng.normal(0, 0.02)
    top = foot - 1j * height * rng.uniform(0.4, 1.2) * np.exp(1j * rng.normal(0, 0.06))
    colour = any_colour(rng) * rng.choice([0.3, 1])
    with canvas.stencil(canvas.texture(colour, 0.08)) as sheet:
        stroke(sheet, np.array([foot, top]), height * log_uniform(0.005, 0.02, rng))


def seed(canvas: Canvas, at: complex, radius: float) -> None:
    """A seed above a point. It hides the organs under it, but their middle lines run on."""
    rng, lines = canvas.rng, canvas.lines.copy()
    outline = oval(-0.9j * radius, radius * rng.uniform(0.35, 0.8), radius, rng.uniform(-0.5, 0))
    colour = colour_in((20, 50), (0.3, 0.8), (0.25, 1), rng)
    with canvas.stencil(_lit(canvas, colour, radius)) as sheet:
        fill(sheet, at + outline * np.exp(1j * rng.normal(0, 0.2)))
    canvas.lines = lines


def _lit(canvas: Canvas, colour: Floats, size: float) -> Floats:
    """The surface of a rounded thing of this size, with its shade and its sheen."""
    light = canvas.rng.uniform(0, 0.35) * canvas.noise(2 * size + 1, 0.4)[..., None]
    return np.asarray(canvas.texture(colour, 0.12) * np.exp(light) + light.clip(0) ** 2 / 4)


def clutter(canvas: Canvas, count: int) -> None:
    for choice in canvas.rng.integers(len(_CLUTTER), size=count):
        _CLUTTER[choice](canvas)


def _askew(canvas: Canvas) -> complex:
    """A direction, most often close to that of an edge of the picture."""
    rng = canvas.rng
    quarters = rng.integers(4) + rng.normal(0, 0.02 if rng.random() < 0.7 else 1)
    return complex(1j**quarters)


def _object(canvas: Canvas) -> None:
    """A box, a disc or a lid of any colour, leaf green among them."""
    rng, at, across = canvas.rng, canvas.point(-0.1), canvas.size(0.02, 0.5)
    down = across if rng.random() < 0.4 else canvas.size(0.02, 0.5)
    squareness = rng.choice([0.8, 1] if down != across else [0, 0, 1])
    outline = at + _askew(canvas) * oval(0j, across, down, squareness)
    is_green = rng.random() < 0.2
    colour = colour_in((70, 175), (0.3, 1), (0.15, 0.8), rng) if is_green else any_colour(rng)
    paint = canvas.texture(colour, log_uniform(0.01, 0.3, rng))
    with canvas.stencil(paint, blur=rng.choice([0, 0, 0.8, 2])) as sheet:
        fill(sheet, outline)
    if rng.random() < 0.4:
        with canvas.stencil(any_colour(rng)) as sheet:
            stroke(sheet, outline, canvas.size(0.005, 0.04), closed=True)


def _crumpled(canvas: Canvas) -> None:
    """A bag, a cloth or torn card, whose facets catch the light as leaves do."""
    rng, at, size = canvas.rng, canvas.point(), canvas.size(0.1, 0.45)
    colour, blur = any_colour(rng), rng.choice([0, 0.8, 1.5])
    for _ in range(rng.integers(1, 12)):
        corners = np.exp(1j * np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 9))))
        with canvas.stencil(_lit(canvas, colour * rng.uniform(0.6, 1.2), size), blur=blur) as sheet:
            fill(
                sheet, at + size * (corners * rng.uniform(0.3, 1) + complex(*rng.normal(0, 0.3, 2)))
            )


def _marker(canvas: Canvas) -> None:
    """A short dark strip, such as is put beside a plant for scale."""
    rng, length = canvas.rng, canvas.size(0.08, 0.4)
    strip = _askew(canvas) * oval(0j, length, length * rng.uniform(0.06, 0.3), 1)
    with canvas.stencil(canvas.texture(colour_in((0, 360), (0, 0.3), (0, 0.2), rng), 0.1)) as sheet:
        fill(sheet, canvas.point() + strip)


def _bars(canvas: Canvas) -> None:
    """Parallel straight lines: the frame of a cabinet, the edge of a plate, a stake or a wire."""
    rng, at, way = canvas.rng, canvas.point(), _askew(canvas)
    reach = 2 * canvas.side if rng.random() < 0.7 else canvas.size(0.1, 0.6)
    for _ in range(rng.integers(1, 5)):
        with canvas.stencil(canvas.texture(any_colour(rng), 0.2), rng.uniform(0.3, 1)) as sheet:
            stroke(sheet, at + way * np.array([-reach, reach]), canvas.size(0.004, 0.07))
        at += 1j * way * canvas.size(0.01, 0.2)


def _grid(canvas: Canvas) -> None:
    rng, at, way, gap = canvas.rng, canvas.point(), _askew(canvas), canvas.size(0.06, 0.5)
    ends, width = canvas.side * np.array([-2, 2]), gap * log_uniform(0.01, 0.15, rng)
    with canvas.stencil(any_colour(rng), rng.uniform(0.15, 1)) as sheet:
        for place in np.arange(ends[0], ends[1], gap):
            stroke(sheet, at + way * (ends + 1j * place), width)
            stroke(sheet, at + way * (place + 1j * ends), width)


def _ruler(canvas: Canvas) -> None:
    rng, at, way, gap = canvas.rng, canvas.point(), _askew(canvas), canvas.size(0.015, 0.06)
    count = rng.integers(10, 60)
    with canvas.stencil(any_colour(rng)) as sheet:
        fill(sheet, at + way * gap * oval(complex(count / 2, 3), count / 2 + 1, 3, 1))
    with canvas.stencil(any_colour(rng)) as sheet:
        for tick in range(count):
            stroke(
                sheet, at + way * gap * np.array([tick, tick + 1.5j + 1.5j * (tick % 5 == 0)]), 1
            )


def _chart(canvas: Canvas) -> None:
    """A card of coloured patches."""
    rng, at, way, gap = canvas.rng, canvas.point(), _askew(canvas), canvas.size(0.03, 0.15)
    with canvas.stencil(any_colour(rng)) as sheet:
        fill(sheet, at + way * gap * oval(1.5 + 1j, 2.1, 1.6, 1))
    for column, row in np.ndindex(4, 3):
        with canvas.stencil(colour_in((0, 360), (0.2, 1), (0.2, 1), rng)) as sheet:
            fill(sheet, at + way * gap * oval(complex(column, row), 0.4, 0.4, 1))


def _lettering(canvas: Canvas) -> None:
    """A few characters, perhaps on a label."""
    rng, at, height = canvas.rng, canvas.point(), canvas.size(0.04, 0.35)
    text = "".join(rng.choice([*string.ascii_letters, *3 * string.digits], rng.integers(1, 7)))
    if rng.random() < 0.4:
        half = len(text) * height / 2
        with canvas.stencil(any_colour(rng)) as sheet:
            fill(sheet, oval(at + half - 0.5j * height, half + 3, height, 1))
    with canvas.stencil(any_colour(rng), rng.uniform(0.5, 1)) as sheet:
        corner, font = (int(at.real), int(at.imag)), int(rng.integers(8))
        cv2.putText(sheet, text, corner, font, height / 22, 255, 1 + (height > 25), cv2.LINE_AA)


def _print(canvas: Canvas) -> None:
    """A label with lines of small print."""
    rng, at, height = canvas.rng, canvas.point(), canvas.size(0.02, 0.07)
    lines, letters = rng.integers(2, 8), rng.integers(5, 20)
    middle = height * complex(letters * 0.45, lines * 0.8)
    with canvas.stencil(colour_in((30, 60), (0, 0.25), (0.7, 1), rng)) as sheet:
        fill(sheet, oval(at + middle, middle.real + height, middle.imag + height, 1))
    with canvas.stencil(colour_in((0, 360), (0, 0.5), (0, 0.4), rng), rng.uniform(0.4, 1)) as sheet:
        for line in range(1, lines + 1):
            text = "".join(rng.choice([*string.ascii_letters, *"     "], letters))
            corner = int(at.real), int(at.imag + 1.6 * height * line)
            cv2.putText(sheet, text, corner, int(rng.integers(8)), height / 22, 255, 1, cv2.LINE_AA)


def _rim(canvas: Canvas) -> None:
    """The thin outline of a dish, a lid or a clip, which may be double."""
    rng, radius, way = canvas.rng, canvas.size(0.04, 1.2), _askew(canvas)
    ring = way * oval(0j, radius, radius, rng.choice([0, 0.8, 0.93]))
    at, width = canvas.point() - rng.choice(ring), canvas.size(0.005, 0.025)
    for inset in range(rng.integers(1, 6)):
        with canvas.stencil(canvas.texture(any_colour(rng), 0.3), rng.uniform(0.2, 1)) as sheet:
            stroke(sheet, at + ring * (1 - 2 * inset * width / radius), width, closed=True)


def _corner(canvas: Canvas) -> None:
    """Short bars that meet, as at a joint of a frame or of tiles. A lens may fringe them."""
    rng, at = canvas.rng, canvas.point()
    for _ in range(rng.integers(1, 4)):
        way, width = np.exp(2j * np.pi * rng.random()), canvas.size(0.008, 0.05)
        bar = at + way * np.array([0, canvas.size(0.1, 0.9)])
        for place in range(rng.integers(1, 5)):
            colour = any_colour(rng) * np.exp(rng.normal(0, 0.12, 3))
            with canvas.stencil(canvas.texture(colour, 0.3), rng.uniform(0.4, 1.3)) as sheet:
                stroke(sheet, bar + 1.3j * way * width * place, width)


def _handwriting(canvas: Canvas) -> None:
    rng, at, height = canvas.rng, canvas.point(), canvas.size(0.05, 0.4)
    with canvas.stencil(
        colour_in((0, 360), (0, 0.5), (0, 0.35), rng), rng.uniform(0.4, 1)
    ) as sheet:
        for letter in range(rng.integers(1, 7)):
            turns = np.interp(np.arange(24), [0, 8, 16, 23], rng.normal(0, 0.4, 4)).cumsum()
            line = (height / 12 * np.exp(1j * (turns + rng.uniform(0, 7)))).cumsum()
            stroke(sheet, at + 0.8 * height * letter + line - line.mean(), height / 9)


def _mesh(canvas: Canvas) -> None:
    """A mat or a perforated sheet."""
    rng, gap = canvas.rng, canvas.size(0.03, 0.14)
    places = (np.arange(canvas.side) + 1j * np.arange(canvas.side)[:, None]) * _askew(canvas) / gap
    holes = np.cos(2 * np.pi * places.real) + np.cos(2 * np.pi * places.imag) - rng.uniform(-1, 1)
    canvas.cover((2 * holes).clip(0, rng.uniform(0.3, 1)), any_colour(rng))


def _stain(canvas: Canvas) -> None:
    """A shadow, a damp patch or condensation."""
    rng = canvas.rng
    ragged = rng.uniform(0, 0.6) * canvas.noise(rng.uniform(1.5, 5))
    patch = canvas.noise(canvas.size(0.2, 0.8)) + ragged - rng.uniform(0.3, 1.3)
    canvas.tint((patch * log_uniform(0.3, 8, rng)).clip(0, rng.uniform(0.1, 0.5)), any_colour(rng))


def _cable(canvas: Canvas) -> None:
    """Dark lines of even width that loop right across the picture."""
    rng, width = canvas.rng, canvas.size(0.008, 0.04)
    with canvas.stencil(colour_in((0, 360), (0, 0.3), (0, 0.15), rng)) as sheet:
        for _ in range(rng.integers(1, 4)):
            bends = np.interp(np.arange(160), np.linspace(0, 160, 9), rng.normal(0, 0.14, 9))
            line = (canvas.side / 25 * np.exp(1j * (bends.cumsum() + rng.uniform(0, 7)))).cumsum()
            stroke(sheet, line - line[80] + canvas.point(), width)


def _specks(canvas: Canvas) -> None:
    """Dust, droplets, stains or scratches."""
    rng = canvas.rng
    stretch = rng.choice([1, 0.3, 3], p=[0.9, 0.05, 0.05])
    blobs = canvas.noise(canvas.size(0.015, 0.15), stretch) - rng.uniform(1.5, 2.6)
    canvas.cover((3 * blobs).clip(0, rng.uniform(0.2, 1)), any_colour(rng))


_CLUTTER: list[Callable[[Canvas], None]] = [
    *(_object, _object, _object, _crumpled, _crumpled, _marker, _marker, _bars, _bars, _bars),
    *(_grid, _ruler, _chart, _lettering, _lettering, _print, _cable, _cable, _specks, _specks),
    *(_rim, _rim, _mesh, _rim, _stain, _stain, cabinet, _corner, _corner, _handwriting),
]
