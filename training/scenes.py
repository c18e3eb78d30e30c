"""Seeded scenes of plants among their clutter, as a camera sees them, with exact labels.

Variety matters more than realism. A photo that the network misreads calls for a new kind of scene.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.polylines import unit
from training import surroundings
from training.camera import cut_out, photograph
from training.canvas import Canvas, any_colour, colour_in, log_uniform, oval
from training.foliage import Style, flat_style, paint_organs, paint_root_hairs, random_style
from training.plants import GrownOrgan, OrganKind, Organs, bundled, grow, placed

SERIES = 1_000_000  # consecutive seeds, whose scenes share no plant with those of another series
VARIETIES = 500  # plants of each grammar in a series; growing one is as slow as painting a scene
FAINTEST = 12  # levels of 255, by which plants differ from the ground beside them at least
CUT_OUT = 0.06  # of the scenes, whose plants are shown on a flat ground, as by a user's mask
_CLASSES = {
    OrganKind.LEAF: Map.LEAF,
    OrganKind.FLOWER: Map.LEAF,
    OrganKind.STEM: Map.STEM,
    OrganKind.ROOT: Map.ROOT,
}


@dataclass(frozen=True)
class Scene:
    pixels: Bytes  # RGB
    organs: Ints  # for each pixel, the number of its organ, or 0
    headings: Points  # and the way along that organ, toward its tip
    lines: Floats  # 1 on the middle line of an organ, and falling away beside it
    classes: list[Map]  # of organ 1, organ 2 and so on
    tips: list[complex]  # those that are in sight
    bases: list[complex]  # of the plants, even where a seed or a leaf hides them


@dataclass
class _Builder:
    """A canvas, and the plants that have been put on it."""

    canvas: Canvas
    series: int
    organs: list[GrownOrgan] = field(default_factory=list)
    classes: list[Map] = field(default_factory=list)
    bases: list[complex] = field(default_factory=list)

    def pick(self, grammar: str) -> Organs:
        return grow(grammar, self.series * VARIETIES + int(self.canvas.rng.integers(VARIETIES)))

    def plant(self, organs: Organs, base: complex, style: Style, is_rosette: bool = False) -> None:
        paint_organs(self.canvas, organs, style, len(self.organs) + 1)
        self.organs += organs
        self.classes += [Map.ROSETTE if is_rosette else _CLASSES[organ.kind] for organ in organs]
        self.bases.append(base)

    def pick_roots(self, grammar: str) -> Organs:
        """A root system. Sticks make one too, if they hang."""
        organs = self.pick(grammar)
        if grammar != "sticks":
            return organs
        return [replace(stick, kind=OrganKind.ROOT, curve=-stick.curve) for stick in organs]

    def paint_background(self, most_objects: int) -> None:
        surroundings.backdrop(self.canvas, any_colour(self.canvas.rng))
        surroundings.clutter(self.canvas, int(most_objects * self.canvas.rng.random() ** 1.5))

    def tips(self) -> Iterator[complex]:
        """The ends that are in sight. A stem that runs on into its last leaf has none."""
        starts = {organ.curve[0] for organ in self.organs}
        for number, organ in enumerate(self.organs, 1):
            x, y = round((end := complex(organ.curve[-1])).real), round(end.imag)
            near = self.canvas.organs[max(y - 1, 0) : max(y + 2, 0), max(x - 1, 0) : max(x + 2, 0)]
            if end not in starts and number in near:
                yield end


def make_scene(seed: int, side: int) -> Scene:
    """A scene whose plants, if it has any, can be told from the ground."""
    rng, shares = np.random.default_rng(seed), np.array([*_SETTINGS.values()])
    paint = [*_SETTINGS][rng.choice(len(shares), p=shares / shares.sum())]
    while True:
        paint(builder := _Builder(canvas := Canvas(side, rng), seed // SERIES))
        surroundings.clutter(canvas, int(rng.random() < 0.08))  # in front of the plants
        pixels = cut_out(canvas) if rng.random() < CUT_OUT else photograph(canvas)
        if not _is_faint(pixels, canvas.organs > 0):
            break
    return Scene(
        pixels=pixels,
        organs=canvas.organs,
        headings=canvas.headings,
        lines=canvas.lines,
        classes=builder.classes,
        tips=list(builder.tips()),
        bases=builder.bases,
    )


def _is_faint(pixels: Bytes, plants: Mask) -> bool:
    beside = cv2.dilate(plants.view(np.uint8), np.ones((7, 7), np.uint8)).view(bool) & ~plants
    if not beside.any():
        return False
    return bool(abs(np.median(pixels[plants], 0) - np.median(pixels[beside], 0)).max() < FAINTEST)


def _leaf_colour(rng: np.random.Generator, *, is_backlit: bool = False) -> Floats:
    """Most often a green; else purple, yellow, dried brown, or all but black."""
    hue, saturation, value = [
        *[((65, 150), (0.25, 0.95), (0.15, 0.8))] * 16,
        *[((80, 160), (0.25, 0.6), (0.15, 0.4))] * 2,
        ((60, 170), (0.08, 0.35), (0.35, 0.85)),
        ((20, 55), (0.3, 0.7), (0.2, 0.7)),
        ((270, 365), (0.25, 0.75), (0.15, 0.55)),
        ((40, 70), (0.4, 0.95), (0.4, 0.9)),
        *[((55, 145), (0.35, 0.9), (0.07, 0.2))] * 2,
    ][rng.integers(24)]
    return colour_in(hue, saturation, (0.12, 0.35) if is_backlit else value, rng)


def _rosette(
    builder: _Builder,
    at: complex,
    radius: float,
    colour: Floats,
    leaves: range = range(99),
    *,
    is_even: bool = False,
) -> None:
    """Plant a rosette with so many leaves. A tiny one has few, since nobody could count more.

    One that `is_even` gives off its own light, so that its leaves differ little.
    """
    rng, most_leaves = builder.canvas.rng, max(leaves.start + 5, round(radius / 2.5))
    picks = (builder.pick("rosette") for _ in range(VARIETIES))
    organs = next(one for one in picks if len(one) in leaves and len(one) < most_leaves)
    pose = radius * np.exp(2j * np.pi * rng.random())
    style = random_style(builder.canvas, colour, 0.35 if rng.random() < 0.12 else 0.12)
    if is_even:
        faded = {name: getattr(style, name) / 2 for name in ("variation", "shadow", "mottle")}
        style = replace(
            style, dusk=style.dusk / 3, gloss=0, withered=0, stalk=-abs(style.stalk), **faded
        )
    builder.plant(placed(organs, at, pose), at, style, is_rosette=True)


def _shoot(builder: _Builder, name: str, organs: Organs, at: complex, colour: Floats) -> None:
    """Plant a shoot. A grass's blades twist and wave, so that their width swells and shrinks."""
    builder.plant(
        organs, at, random_style(builder.canvas, colour, 0.4 if name == "grass" else 0.16)
    )


def _from_above(builder: _Builder) -> None:
    """A rosette in a pot, on a plug or on open ground, perhaps with neighbours that reach in."""
    canvas, rng = builder.canvas, builder.canvas.rng
    colour, at = _leaf_colour(rng), canvas.point(0.3)
    radius = canvas.size(0.35, 0.9) if rng.random() < 0.75 else canvas.size(0.04, 0.3)
    builder.paint_background(7)
    if rng.random() < 0.85:
        pot = radius * log_uniform(0.18, 3.5, rng)
        middle = at + min(pot, radius) * complex(*rng.normal(0, 0.3, 2))
        outline, rim = oval(middle, pot, pot, rng.choice([0, 0, 0.8])), rng.uniform(-0.2, 0.15)
        surroundings.pot_from_above(canvas, outline, any_colour(rng), pot * rim)
    for _ in range(rng.choice([0, 0, 0, 1, 2])):
        away = radius * rng.uniform(1.2, 2.5) * np.exp(2j * np.pi * rng.random())
        _rosette(builder, at + away, radius * rng.uniform(0.6, 1.2), colour)
    _rosette(builder, at, radius, colour)


def _on_a_plug(builder: _Builder) -> None:
    """A young rosette over a plug, a hole or a pot of about its own size."""
    canvas, rng = builder.canvas, builder.canvas.rng
    at, radius = canvas.point(0.28), canvas.size(0.35, 1.1)
    builder.paint_background(2)
    if is_backlit := rng.random() < 0.35:
        surroundings.backdrop(canvas, colour_in((0, 360), (0, 0.08), (0.85, 1.3), rng))
    plug = radius * log_uniform(0.2, 1.4, rng)
    outline = oval(at + plug * complex(*rng.normal(0, 0.25, 2)), plug, plug)
    surroundings.pot_from_above(canvas, outline, any_colour(rng), plug * rng.uniform(-0.3, 0.1))
    _rosette(builder, at, radius, _leaf_colour(rng, is_backlit=is_backlit), range(10))


def _crowded(builder: _Builder) -> None:
    """An old rosette, near enough to show its heart, whose leaves lie over each other."""
    canvas, rng = builder.canvas, builder.canvas.rng
    at, radius = canvas.point(rng.choice([0.1, 0.35])), canvas.size(0.55, 1.3)
    builder.paint_background(3)
    if rng.random() < 0.6:
        surroundings.soil(canvas, oval(at, radius, radius, 0.8))
    _rosette(builder, at, radius, _leaf_colour(rng), range(9, 99))


def _on_a_desk(builder: _Builder) -> None:
    """A bushy pot plant among much clutter."""
    canvas, rng = builder.canvas, builder.canvas.rng
    radius = canvas.size(0.4, 1.4)
    at = canvas.point(0.3) + radius * rng.random() * np.exp(2j * np.pi * rng.random())
    builder.paint_background(14)
    surroundings.pot_from_above(canvas, oval(at, radius / 2, radius / 2), any_colour(rng), 3)
    organs = placed(builder.pick("bush"), at, radius * np.exp(2j * np.pi * rng.random()))
    style = replace(
        random_style(canvas, _leaf_colour(rng), 0.08),
        dusk=-rng.uniform(0, 0.8),
        shadow=rng.uniform(0.2, 0.7),
        variation=rng.uniform(0.05, 0.3),
    )
    builder.plant(organs, at, style, is_rosette=True)


def _fluorescing(builder: _Builder) -> None:
    """A rosette that glows in the dark. Algae round a seedling may glow too, but more dimly."""
    canvas, rng = builder.canvas, builder.canvas.rng
    at, glow = canvas.point(0.3), np.full(3, rng.uniform(0.3, 0.9), np.float32)
    canvas.pixels[:] = canvas.texture(glow * log_uniform(0.01, 0.15, rng), 0.1)
    if rng.random() < 0.55:
        leaves = range(3, 8)
        radius = canvas.size(0.3, 0.65) if rng.random() < 0.8 else canvas.size(0.06, 0.3)
        pot = radius * log_uniform(0.6, 1.7, rng)
        film = oval(at + pot * complex(*rng.normal(0, 0.2, 2)), pot, pot)
        surroundings.algae(canvas, film, glow * rng.uniform(0.1, 0.7))
    else:
        leaves, radius = range(6, 99), canvas.size(0.45, 1.3)
        if rng.random() < 0.4:
            away = rng.uniform(1.4, 2) * radius * np.exp(2j * np.pi * rng.random())
            _rosette(builder, at + away, radius, glow, leaves, is_even=True)
    _rosette(builder, at, radius, glow, leaves, is_even=True)
    canvas.pixels[:] = canvas.pixels.mean(axis=2, keepdims=True)


def _tray(builder: _Builder) -> None:
    """Rows of pots, of which some are empty, and whose plants, all of one age, may touch."""
    canvas, rng = builder.canvas, builder.canvas.rng
    colour, plastic, gap = _leaf_colour(rng), any_colour(rng), canvas.size(0.22, 0.8)
    surroundings.backdrop(canvas, plastic * rng.uniform(0.3, 1.2))
    places = np.arange(-gap / 2, canvas.side + gap / 2, gap)
    pots = (places[:, None] + 1j * places + gap * complex(*rng.random(2))).ravel()
    squareness, rim = rng.choice([0, 0.7, 0.9]), gap * rng.uniform(0.02, 0.1)
    for at in pots:
        surroundings.pot_from_above(
            canvas, oval(at, 0.45 * gap, 0.45 * gap, squareness), plastic, rim
        )
    surroundings.clutter(canvas, int(rng.integers(2)))
    radius, leaves = gap * rng.uniform(0.15, 0.7), range(99)
    if rng.random() < 0.5:  # they have only their cotyledons, and lean
        radius, leaves = gap * rng.uniform(0.25, 1.1), range(3)
    for at in pots[rng.random(len(pots)) < rng.uniform(0.5, 1)]:
        offset = 0.2 * radius * complex(*rng.normal(size=2))
        _rosette(builder, at + offset, radius * rng.uniform(0.7, 1.2), colour, leaves)


def _framed(builder: _Builder, organs: Organs, size: float) -> complex:
    """Where to put a plant's base, so that all of it shows, or else its foot or any part."""
    canvas = builder.canvas
    points = size * np.concatenate([organ.curve for organ in organs])
    if abs(points).max() < canvas.side:
        return complex(canvas.point(0.38) - points.mean())
    if canvas.rng.random() < 0.3:
        return canvas.point(0.3) - canvas.side / 4 * unit(points.mean())
    return complex(canvas.point(0.2) - canvas.rng.choice(points))


def _from_the_side(builder: _Builder) -> None:
    """A potted grass, herb or bare tree, of which some have tillers, companions or a stake."""
    canvas, rng = builder.canvas, builder.canvas.rng
    name = str(rng.choice(["grass", "herb", "tree", "sticks"], p=[0.62, 0.3, 0.05, 0.03]))
    is_bare = name == "tree"
    colour = colour_in((10, 60), (0, 0.6), (0.05, 0.7), rng) if is_bare else _leaf_colour(rng)
    height = canvas.size(1.0, 4.0) if rng.random() < 0.85 else canvas.size(0.15, 0.7)
    tilt = np.exp(1j * rng.normal(0, rng.choice([0.1, 0.1, 0.45])))
    organs = placed(builder.pick(name), 0j, height * tilt)
    at = _framed(builder, organs, 1)
    builder.paint_background(6)
    if rng.random() < 0.35:  # lit from behind
        surroundings.backdrop(canvas, colour_in((0, 360), (0, 0.12), (0.8, 1.2), rng))
        colour = _leaf_colour(rng, is_backlit=True)
    if rng.random() < 0.35:
        surroundings.cabinet(canvas)
    if rng.random() < 0.85:
        surroundings.pot_from_side(canvas, at, height * log_uniform(0.05, 0.4, rng))
    if rng.random() < 0.18:
        surroundings.stake(canvas, at, height)
    for _ in range(rng.choice([0, 0, 0, 0, 0, 0, 1, 2])):
        lean = rng.normal(0, 0.3)
        beside, pose = at + height * lean * rng.choice([0, 2]), height * np.exp(complex(-0.3, lean))
        _shoot(builder, name, placed(builder.pick(name), beside, pose), beside, colour)
    _shoot(builder, name, placed(organs, at, 1), at, colour)


def _laid_out(builder: _Builder) -> None:
    """A dried specimen on a sheet, or roots washed and laid on a cloth. It may lie any way up."""
    canvas, rng = builder.canvas, builder.canvas.rng
    name = str(
        rng.choice(["herb", "tree", "panicle", "grass", "seminal"], p=[0.4, 0.1, 0.3, 0.05, 0.15])
    )
    is_on_paper = name != "seminal" and rng.random() < 0.8
    pale, dark = ((25, 65), (0, 0.4), (0.6, 1)), ((15, 80), (0.25, 0.75), (0.08, 0.55))
    colour = colour_in(*dark, rng) if is_on_paper else colour_in(*pale, rng)
    ground = colour_in(*pale, rng) if is_on_paper else any_colour(rng) / 4
    size, turn = canvas.size(0.6, 3.2), np.exp(1j * rng.normal(0, rng.choice([0.3, 2])))
    organs = placed(builder.pick(name), 0j, size * turn)
    at = _framed(builder, organs, 1)
    surroundings.backdrop(canvas, ground)
    surroundings.clutter(canvas, int(rng.integers(4)))
    style = replace(random_style(canvas, colour), shadow=rng.uniform(0, 0.2))
    for _ in range(3 if name == "seminal" else int(rng.random() < 0.3)):
        pose = size * turn * (rng.uniform(0.5, 1) if name == "seminal" else rng.uniform(0.15, 0.4))
        builder.plant(placed(builder.pick("seminal"), at, pose), at, style)
    builder.plant(placed(organs, at, 1), at, style)


def _plate(builder: _Builder) -> None:
    """Seedlings in a row on paper or agar, with their seeds, and perhaps with their shoots."""
    canvas, rng = builder.canvas, builder.canvas.rng
    name = str(rng.choice(["taproot", "seminal", "sticks"], p=[0.42, 0.48, 0.1]))
    organs, paper, colour = builder.pick_roots(name), *_paper_and_roots(rng)
    girth = log_uniform(1.5, 6, rng) if rng.random() < 0.65 else log_uniform(0.6, 13, rng)
    depth = max(girth / organs[0].widths[0], 2.5 * len(organs), 0.4 * canvas.side)
    first = _framed(builder, organs, depth)
    surroundings.backdrop(canvas, paper)
    surroundings.clutter(canvas, int(4 * rng.random() ** 2))
    style = replace(
        random_style(canvas, colour),
        variation=rng.uniform(0, 0.08),
        dusk=0,
        gloss=0,
        shadow=max(0, rng.uniform(-0.6, 0.3)),
        opaque=max(0.5, girth * rng.uniform(0, 0.9)),
    )
    gap, (has_hairs, has_seed, is_wet) = depth * rng.uniform(0.15, 0.6), rng.random(3) < 0.6
    top = rng.choice(
        ["none", "coleoptile", "grass", "herb", "rosette"], p=[0.3, 0.3, 0.1, 0.1, 0.2]
    )
    for place in (0, *rng.choice([-1, 1], rng.integers(3), replace=False)):
        at, pose = first + place * gap, depth * np.exp(1j * rng.normal(0, 0.08))
        roots = placed(builder.pick_roots(name) if place else organs, at, pose)
        roots = bundled(roots, rng) if is_wet and name != "sticks" else roots
        if has_hairs:
            paint_root_hairs(canvas, roots, colour)
        builder.plant(roots[::-1], at, style)
        _seedling_top(builder, str(top), at, girth)
        if has_seed and top != "rosette":
            surroundings.seed(canvas, at, girth * rng.uniform(1.5, 5))
    if has_seed and rng.random() < 0.5:  # one that has not germinated
        surroundings.seed(canvas, first + gap * rng.choice([-0.5, 0.5]), girth * rng.uniform(2, 5))


def _paper_and_roots(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The colour of a plate, and of its roots: ivory, or a shade darker if lit from behind."""
    if rng.random() < 0.25:
        paper = colour_in((0, 360), (0, 0.5), (0.5, 1), rng)
        return paper, paper * rng.uniform(0.3, 0.9) * colour_in((20, 60), (0, 0.25), (1, 1), rng)
    paper = colour_in((0, 360), (0, 0.3), (0, 0.65), rng)
    if rng.random() < 0.35:
        paper = colour_in((195, 250), (0.4, 0.95), (0.3, 0.85), rng)
    ivory = colour_in((15, 60), (0, 0.3), (0.7, 1), rng)
    return paper, paper + min(1, rng.uniform(0.3, 1.3)) * (ivory - paper)


def _seedling_top(builder: _Builder, name: str, at: complex, girth: float) -> None:
    """What grows above roots of this girth: a pale coleoptile, a shoot, a rosette or nothing."""
    rng = builder.canvas.rng
    pose = girth * rng.uniform(8, 35) * np.exp(1j * rng.normal(0, 0.2))
    if name == "rosette":
        _rosette(builder, at, min(0.6 * abs(pose), 45), _leaf_colour(rng))
    elif name == "coleoptile":
        curve = (
            at - 1j * pose * (np.exp(1j * np.linspace(0, rng.normal(0, 0.4), 9)).cumsum() - 1) / 8
        )
        sheath = GrownOrgan(
            OrganKind.LEAF, curve, girth * rng.uniform(1, 2.2) * np.r_[[1] * 8, 0.6]
        )
        _shoot(builder, name, [sheath], at, colour_in((45, 100), (0.1, 0.6), (0.6, 0.95), rng))
    elif name != "none":
        _shoot(builder, name, placed(builder.pick(name), at, 2 * pose), at, _leaf_colour(rng))


def _diagram(builder: _Builder) -> None:
    """Sticks or bare roots in one flat colour, as a mask or a figure shows them."""
    canvas, rng = builder.canvas, builder.canvas.rng
    if rng.random() < 0.55:
        organs = builder.pick(str(rng.choice(["sticks", "tree"], p=[0.85, 0.15])))
    else:
        organs = builder.pick_roots(str(rng.choice(["sticks", "sticks", "seminal", "taproot"])))
    size = canvas.size(0.8, 3.5)
    at = _framed(builder, organs, size)
    ground, colour = np.zeros(3, np.float32), np.ones(3, np.float32)
    if rng.random() < 0.6:
        ground, colour = any_colour(rng), colour_in((70, 140), (0.4, 0.9), (0.25, 0.8), rng)
        if organs[0].kind is OrganKind.ROOT:
            ground, colour = _paper_and_roots(rng)
    canvas.pixels[:] = ground
    builder.plant(placed(organs, at, size), at, flat_style(canvas, colour))


def _no_plant(builder: _Builder) -> None:
    canvas, rng = builder.canvas, builder.canvas.rng
    builder.paint_background(8)
    surroundings.clutter(canvas, 3)
    if rng.random() < 0.5:
        surroundings.cabinet(canvas)
    if rng.random() < 0.5:
        radius = canvas.size(0.1, 1)
        surroundings.pot_from_above(
            canvas, oval(canvas.point(), radius, radius), any_colour(rng), 2
        )


# Each with its share of the scenes.
_SETTINGS: dict[Callable[[_Builder], None], float] = {
    _from_above: 8,
    _on_a_plug: 10,
    _crowded: 7,
    _on_a_desk: 8,
    _fluorescing: 10,
    _tray: 7,
    _from_the_side: 28,
    _laid_out: 6,
    _plate: 22,
    _diagram: 6,
    _no_plant: 8,
}
