"""Seeded scenes of plants among their clutter, as a camera sees them, with exact labels.

Variety matters more than realism. A photo that the network misreads calls for a new kind of scene.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points
from lpipe.core.geometry import points_of
from training import surroundings
from training.canvas import Canvas, any_colour, colour_in, fill, log_uniform, oval
from training.foliage import paint_organs, random_style
from training.plants import GrownOrgan, OrganKind, Organs, grow, placed

SERIES = 1_000_000  # consecutive seeds, whose scenes share no plant with those of another series
VARIETIES = 500  # plants of each grammar in a series; growing one is as slow as painting a scene
FAINTEST = 20  # levels of 255, by which plants differ from the ground beside them at least


class PixelClass(IntEnum):
    """What a pixel shows."""

    GROUND, ROSETTE, SHOOT, ROOT = range(4)


@dataclass(frozen=True)
class Scene:
    pixels: Bytes  # RGB
    organs: Ints  # for each pixel, the number of its organ, or 0
    headings: Points  # and the way along that organ, toward its tip
    lines: Floats  # 1 on the middle line of an organ, and falling away beside it
    kinds: list[OrganKind]  # of organ 1, organ 2 and so on
    classes: list[PixelClass]  # likewise
    tips: list[complex]  # those that are in sight
    bases: list[complex]  # of the plants, even where a seed or a leaf hides them


@dataclass
class _Builder:
    """A canvas, and the plants that have been put on it."""

    canvas: Canvas
    series: int
    organs: list[GrownOrgan] = field(default_factory=list)
    classes: list[PixelClass] = field(default_factory=list)
    bases: list[complex] = field(default_factory=list)

    def pick(self, grammar: str) -> Organs:
        return grow(grammar, self.series * VARIETIES + int(self.canvas.rng.integers(VARIETIES)))

    def plant(
        self, organs: Organs, pixel_class: PixelClass, at: complex, pose: complex, colour: Floats
    ) -> None:
        organs = placed(organs, at, pose)
        paint_organs(self.canvas, organs, random_style(self.canvas, colour), len(self.organs) + 1)
        self.organs += organs
        self.classes += [pixel_class] * len(organs)
        self.bases.append(at)

    def paint_background(self, most_objects: int) -> None:
        surroundings.backdrop(self.canvas, any_colour(self.canvas.rng))
        surroundings.clutter(self.canvas, int(most_objects * self.canvas.rng.random() ** 1.5))

    def tips(self) -> Iterator[complex]:
        """The ends that are in sight. A stem that runs on into its last leaf has none."""
        starts = {organ.curve[0] for organ in self.organs}
        for number, organ in enumerate(self.organs, 1):
            end, showing = organ.curve[-1], points_of(self.canvas.organs == number)
            if end not in starts and any(abs(showing - end) < 2):
                yield complex(end)


def make_scene(seed: int, side: int) -> Scene:
    """A scene whose plants, if it has any, can be told from the ground."""
    rng, shares = np.random.default_rng(seed), np.array([*_SETTINGS.values()])
    paint = [*_SETTINGS][rng.choice(len(shares), p=shares / shares.sum())]
    while True:
        paint(builder := _Builder(canvas := Canvas(side, rng), seed // SERIES))
        surroundings.clutter(canvas, int(rng.random() < 0.08))  # in front of the plants
        if not _is_faint(pixels := _photograph(canvas), canvas.organs > 0):
            break
    return Scene(
        pixels=pixels,
        organs=canvas.organs,
        headings=canvas.headings,
        lines=canvas.lines,
        kinds=[organ.kind for organ in builder.organs],
        classes=builder.classes,
        tips=list(builder.tips()),
        bases=builder.bases,
    )


def _is_faint(pixels: Bytes, plants: Mask) -> bool:
    beside = cv2.dilate(plants.view(np.uint8), np.ones((7, 7), np.uint8)).view(bool) & ~plants
    if not beside.any():
        return False
    return bool(abs(np.median(pixels[plants], 0) - np.median(pixels[beside], 0)).max() < FAINTEST)


def _leaf_colour(rng: np.random.Generator) -> Floats:
    """Most often a green; else purple, yellow, or all but black as against the light."""
    hue, saturation, value = [
        *[((65, 150), (0.25, 0.95), (0.13, 0.8))] * 13,
        ((60, 170), (0.08, 0.35), (0.35, 0.85)),
        ((270, 365), (0.25, 0.75), (0.15, 0.55)),
        ((40, 70), (0.4, 0.95), (0.4, 0.9)),
        *[((40, 150), (0.2, 0.9), (0.03, 0.18))] * 2,
    ][rng.integers(18)]
    return colour_in(hue, saturation, value, rng)


def _rosette(builder: _Builder, at: complex, radius: float, colour: Floats) -> None:
    """One with many leaves is never tiny, since nobody could count those."""
    rng = builder.canvas.rng
    while len(organs := builder.pick("rosette")) > max(3, radius / 1.5):
        pass
    pose = radius * np.exp(2j * np.pi * rng.random())
    builder.plant(organs, PixelClass.ROSETTE, at, pose, colour)


def _from_above(builder: _Builder) -> None:
    """A rosette in a pot, on a plug or on open ground, perhaps with neighbours that reach in."""
    canvas, rng = builder.canvas, builder.canvas.rng
    colour, at = _leaf_colour(rng), canvas.point(0.3)
    radius = canvas.size(0.28, 0.75) if rng.random() < 0.7 else canvas.size(0.04, 0.3)
    builder.paint_background(7)
    if rng.random() < 0.75:
        pot = radius * log_uniform(0.3, 4, rng)
        outline = oval(
            at + pot * complex(*rng.normal(0, 0.2, 2)), pot, pot, rng.choice([0, 0, 0.8])
        )
        surroundings.pot_from_above(canvas, outline, any_colour(rng), pot * rng.uniform(-0.1, 0.15))
    for _ in range(rng.choice([0, 0, 0, 1, 2])):
        away = radius * rng.uniform(1.2, 2.5) * np.exp(2j * np.pi * rng.random())
        _rosette(builder, at + away, radius * rng.uniform(0.6, 1.2), colour)
    _rosette(builder, at, radius, colour)


def _fluorescing(builder: _Builder) -> None:
    """A rosette that glows in the dark. Algae on its pot may glow too, but more dimly."""
    canvas, rng = builder.canvas, builder.canvas.rng
    at, glow = canvas.point(0.3), np.full(3, rng.uniform(0.3, 0.9), np.float32)
    radius = canvas.size(0.28, 0.8) if rng.random() < 0.7 else canvas.size(0.04, 0.3)
    surroundings.backdrop(canvas, glow * log_uniform(0.01, 0.15, rng))
    if rng.random() < 0.4:
        pot = radius * log_uniform(0.5, 2.5, rng)
        algae = canvas.texture(glow * rng.uniform(0.08, 0.4), 0.5)
        with canvas.stencil(algae, blur=rng.uniform(0.5, 3)) as sheet:
            fill(sheet, oval(at + pot * complex(*rng.normal(0, 0.2, 2)), pot, pot))
    if rng.random() < 0.25:
        _rosette(builder, at + 2 * radius * np.exp(2j * np.pi * rng.random()), radius, glow)
    _rosette(builder, at, radius, glow)
    canvas.pixels[:] = canvas.pixels.mean(axis=2, keepdims=True)


def _tray(builder: _Builder) -> None:
    """Rows of pots, of which some are empty, and whose plants may touch."""
    canvas, rng = builder.canvas, builder.canvas.rng
    colour, plastic, gap = _leaf_colour(rng), any_colour(rng), canvas.size(0.25, 0.6)
    surroundings.backdrop(canvas, plastic * rng.uniform(0.3, 1.2))
    places = np.arange(-gap / 2, canvas.side + gap / 2, gap)
    pots = (places[:, None] + 1j * places + gap * complex(*rng.random(2))).ravel()
    squareness, rim = rng.choice([0, 0.7, 0.9]), gap * rng.uniform(0.02, 0.1)
    for at in pots:
        surroundings.pot_from_above(
            canvas, oval(at, 0.45 * gap, 0.45 * gap, squareness), plastic, rim
        )
    surroundings.clutter(canvas, int(rng.integers(2)))
    radius = gap * rng.uniform(0.15, 0.65)
    for at in pots[rng.random(len(pots)) < 0.8]:
        offset = 0.07 * gap * complex(*rng.normal(size=2))
        _rosette(builder, at + offset, radius * rng.uniform(0.6, 1.2), colour)


def _framed(builder: _Builder, organs: Organs, size: float) -> complex:
    """Where to put a plant's base, so that all of it shows, or else a random part."""
    canvas = builder.canvas
    points = size * np.concatenate([organ.curve for organ in organs])
    if size < canvas.side:
        return complex(canvas.point(0.38) - points.mean())
    return complex(
        canvas.point(0.2) - (0 if canvas.rng.random() < 0.25 else canvas.rng.choice(points))
    )


def _from_the_side(builder: _Builder) -> None:
    """A potted grass, herb or bare tree, of which some have tillers or companions."""
    canvas, rng = builder.canvas, builder.canvas.rng
    name = str(rng.choice(["grass", "herb", "tree"], p=[0.5, 0.38, 0.12]))
    is_bare = name == "tree"
    colour = colour_in((10, 60), (0, 0.6), (0.05, 0.7), rng) if is_bare else _leaf_colour(rng)
    height = canvas.size(0.6, 2.6) if rng.random() < 0.8 else canvas.size(0.2, 0.6)
    organs = builder.pick(name)
    at = _framed(builder, organs, height)
    builder.paint_background(9)
    if rng.random() < 0.85:
        surroundings.pot_from_side(canvas, at, height * log_uniform(0.07, 0.4, rng))
    for _ in range(rng.choice([0, 0, 0, 0, 1, 2])):
        lean = rng.normal(0, 0.3)
        beside, pose = at + height * lean * rng.random(), height * np.exp(complex(-0.3, lean))
        builder.plant(builder.pick(name), PixelClass.SHOOT, beside, pose, colour)
    pose = height * np.exp(1j * rng.normal(0, 0.1))
    builder.plant(organs, PixelClass.SHOOT, at, pose, colour)


def _plate(builder: _Builder) -> None:
    """Seedlings in a row on paper or agar, with their seeds, and perhaps with their shoots."""
    canvas, rng = builder.canvas, builder.canvas.rng
    is_pale = rng.random() < 0.8
    colour = colour_in((15, 60), (0, 0.45), (0.55, 1) if is_pale else (0.05, 0.45), rng)
    organs = builder.pick("roots")
    depth = float(np.clip(canvas.size(0.6, 5), *(np.array([0.9, 7]) / organs[0].widths[0])))
    first = _framed(builder, organs, depth)
    builder.paint_background(5)
    if rng.random() < 0.3:  # blue germination paper, which shows through thin roots
        paper = colour_in((200, 250), (0.4, 0.95), (0.3, 0.85), rng)
        surroundings.backdrop(canvas, paper)
        surroundings.clutter(canvas, int(rng.integers(3)))
        colour = 0.9 + rng.uniform(0, 0.65) * (paper - 0.9)
    gap, has_shoot, has_seed = depth * rng.uniform(0.15, 0.6), *(rng.random(2) < 0.6)
    for place in (0, *rng.choice([-1, 1], rng.integers(3), replace=False)):
        at, pose = first + place * gap, depth * np.exp(1j * rng.normal(0, 0.08))
        roots = builder.pick("roots") if place else organs
        if has_shoot:
            shoot = builder.pick(rng.choice(["grass", "herb"]))
            builder.plant(
                shoot, PixelClass.SHOOT, at, pose * rng.uniform(0.15, 0.5), _leaf_colour(rng)
            )
        builder.plant(roots[::-1], PixelClass.ROOT, at, pose, colour)
        if has_seed:
            surroundings.seed(canvas, at, depth * roots[0].widths[0] * rng.uniform(1.5, 4))


def _no_plant(builder: _Builder) -> None:
    canvas, rng = builder.canvas, builder.canvas.rng
    builder.paint_background(14)
    if rng.random() < 0.5:
        radius = canvas.size(0.1, 1)
        surroundings.pot_from_above(
            canvas, oval(canvas.point(), radius, radius), any_colour(rng), 2
        )


# Each with its share of the scenes.
_SETTINGS: dict[Callable[[_Builder], None], float] = {
    _from_above: 28,
    _fluorescing: 9,
    _tray: 5,
    _from_the_side: 29,
    _plate: 23,
    _no_plant: 6,
}


def _photograph(canvas: Canvas) -> Bytes:
    """The canvas through a camera: uneven light, exposure, blur, noise, JPEG, and at times grey."""
    rng = canvas.rng
    light = rng.uniform(0, 0.2) * canvas.noise(canvas.size(0.5, 2))[..., None]
    exposed = canvas.pixels.clip(0) * np.exp(light + rng.normal(0, 0.15) + rng.normal(0, 0.04, 3))
    blurred = cv2.GaussianBlur(exposed.astype(np.float32), (0, 0), log_uniform(0.25, 1.4, rng))
    levels = 255 * blurred ** log_uniform(0.75, 1.35, rng)
    levels += log_uniform(0.3, 8, rng) * canvas.noise(rng.uniform(1, 2))[..., None]
    if rng.random() < 0.06:
        levels[:] = levels.mean(axis=2, keepdims=True)
    pixels: Bytes = levels.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.5:
        _, jpeg = cv2.imencode(
            ".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(45, 96))]
        )
        pixels = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR), np.uint8)
    return pixels
