"""Paint organs, with shading, veins, margins and shadows that vary from plant to plant."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import as_xy
from lpipe.vision.plant.polylines import arc, smoothed
from training.canvas import Canvas, colour_in, log_uniform, stroke
from training.plants import GrownOrgan, OrganKind, Organs

THINNEST = 0.6  # pixels from its middle line, that count as an organ however thin it is
LINE = 0.8  # pixels; the deviation of the ridge that marks a middle line


@dataclass(frozen=True)
class Style:
    """What the organs of one plant share. Contrasts are natural logarithms of brightness."""

    colours: dict[OrganKind, Floats]
    mottle: Floats  # for each pixel of the canvas
    variation: float = 0  # between organs
    relief: float = 0  # between the middle of an organ and its edges, and between its halves
    midrib: float = 0
    veins: float = 0
    stalk: float = 0  # against the blade
    rim: float = 0  # of the very edge of a leaf
    dusk: float = 0  # of the lowest organ against the highest
    gloss: float = 0  # the share of white in a highlight
    withered: int = 0  # the number of organs, from the first, that have the colour of straw
    margin: float = 0  # the depth of a leaf's teeth or waves, as a share of its width
    teeth: float = 0
    notch: float = 0  # in the tip of a round leaf, as a share of its radius
    opaque: float = 0.5  # the radius in pixels from which an organ hides what is under it
    shadow: float = 0  # the share of the light that an organ takes from what is under it
    sun: complex = 0j  # pixels by which shadows are displaced


def random_style(canvas: Canvas, colour: Floats, ruffle: float = 0.16) -> Style:
    """`ruffle` is the deepest margin that its leaves may have."""
    rng = canvas.rng

    def sometimes(chance: float, most: float) -> float:
        return rng.uniform(0, most) if rng.random() < chance else 0

    bark = colour_in((-20, 50), (0.2, 0.7), (0.1, 0.5), rng)
    stem = bark if rng.random() < 0.25 else colour * rng.uniform(0.7, 1.4)
    petals = colour_in((-70, 65), (0, 1), (0.6, 1), rng) if rng.random() < 0.6 else colour
    mottle = sometimes(0.9, 0.12) * canvas.noise(rng.uniform(1, 3))
    mottle += sometimes(0.9, 0.2) * canvas.noise(rng.uniform(4, 25))
    mottle += sometimes(0.15, 0.9) * (canvas.noise(rng.uniform(1.5, 6)) > rng.uniform(0.3, 1.5))
    return Style(
        colours=dict(zip(OrganKind, (colour, stem, colour, petals), strict=True)),
        variation=0.26 * rng.random() ** 1.5,
        relief=rng.uniform(0, 0.35),
        midrib=sometimes(0.75, 0.6) - sometimes(0.2, 0.4),
        veins=sometimes(0.45, 0.35) - sometimes(0.25, 0.35),
        stalk=sometimes(0.4, 0.6) - sometimes(0.4, 0.6),
        rim=sometimes(0.35, 0.4) - sometimes(0.35, 0.4),
        dusk=-sometimes(0.4, 0.7),
        gloss=sometimes(0.35, 0.4),
        withered=int(sometimes(0.15, 4)),
        mottle=mottle,
        margin=sometimes(0.65, ruffle),
        teeth=log_uniform(2, 12, rng),
        notch=sometimes(0.4, 0.5),
        shadow=sometimes(0.85, 0.65),
        sun=complex(*rng.normal(0, rng.choice([0.5, 1.2, 1.2, 5]), 2)),
    )


def flat_style(canvas: Canvas, colour: Floats) -> Style:
    """The style of a silhouette: one colour, with no shading."""
    mottle = np.zeros(canvas.organs.shape, np.float32)
    return Style(colours=dict.fromkeys(OrganKind, colour), mottle=mottle)


class _Footprint(NamedTuple):
    """The pixels on and beside an organ, each with its place in the organ's own frame."""

    pixels: tuple[Ints, Ints]  # rows and columns
    along: Floats  # from 0 at its base to 1 at its tip
    aside: Floats  # pixels from its middle line, to the right
    radius: Floats  # half its width there
    heading: Points
    length: float  # of the organ, in pixels


def paint_organs(canvas: Canvas, organs: Organs, style: Style, first: int) -> None:
    """Paint each over those before it, and number them from `first`."""
    for rank, organ in enumerate(organs):
        if (footprint := _footprint(organ, canvas.side)) is None:
            continue
        colour = style.colours[organ.kind] * np.exp(style.dusk * (1 - rank / len(organs)))
        if organ.kind is OrganKind.LEAF:
            footprint = footprint._replace(radius=_margins(organ, footprint, style, canvas.rng))
            if rank < style.withered:
                colour = colour_in((25, 60), (0.35, 0.7), (0.25, 0.75), canvas.rng)
        pixels, _, aside, radius, heading, _ = footprint
        opacity = (radius + 0.5 - abs(aside)).clip(0, 1) * (radius / style.opaque).clip(0, 1)
        _cast_shadow(canvas, pixels, opacity, style)
        paint = _shaded(organ.kind, colour, footprint, style, canvas.rng)
        canvas.pixels[pixels] += opacity[:, None] * (paint - canvas.pixels[pixels])
        inside = abs(aside) < np.maximum(radius, THINNEST * (radius >= 0))
        canvas.organs[pixels] = np.where(inside, first + rank, canvas.organs[pixels])
        canvas.headings[pixels] = np.where(inside, heading, canvas.headings[pixels])
        beneath = canvas.lines[pixels] * (~inside | (radius < 4))  # one sees where thin ones cross
        canvas.lines[pixels] = np.maximum(beneath, np.exp(-((aside / LINE) ** 2) / 2))


def _margins(leaf: GrownOrgan, at: _Footprint, style: Style, rng: np.random.Generator) -> Floats:
    """A leaf's radius at each pixel. Its halves differ, and it may have teeth and a notch."""
    teeth, swell, curl = rng.uniform(0, 7, (3, 2))[:, (at.aside > 0).astype(int)]
    waves = 2 * np.pi * style.teeth * at.along + teeth
    ruffle = style.margin * np.sin(waves + np.sin(waves * rng.uniform(0.3, 1)))
    radius = at.radius * (1 + ruffle + 0.06 * (np.sin(9 * at.along + swell) + np.sin(curl)))
    if not _is_round(leaf):
        return np.asarray(radius)
    cut = (1 - at.along) * at.length + abs(at.aside) - style.notch * radius.max()
    return np.asarray(np.minimum(radius, abs(at.aside) + cut))


def _is_round(leaf: GrownOrgan) -> bool:
    """Whether its blade is as broad as it is long, like many a cotyledon."""
    blade = leaf.curve[leaf.widths > leaf.widths.max() / 2]
    return bool(leaf.widths.max() > 1.1 * abs(blade[-1] - blade[0]))


def _footprint(organ: GrownOrgan, side: int) -> _Footprint | None:
    """None if the organ is off the canvas."""
    sheet = np.zeros((side, side), np.uint8)
    stroke(sheet, organ.curve, 1.5 * organ.widths.max() + 4)
    if not sheet.any():
        return None
    knots = arc(organ.curve)
    places = np.linspace(0, knots[-1], int(knots[-1]) + 3)
    curve = smoothed(np.interp(places, knots, organ.curve), len(places) // len(knots))
    radii = smoothed(np.interp(places, knots, organ.widths / 2), len(places) // len(knots) // 2)
    headings = np.exp(1j * np.angle(np.gradient(curve)))
    rows, columns = divmod(np.flatnonzero(sheet), side)
    nearest = KDTree(as_xy(curve)).query(np.column_stack([columns, rows]))[1]
    offsets = (columns + 1j * rows - curve[nearest]) / headings[nearest]
    along = places[nearest] + offsets.real
    beyond = along - along.clip(0, knots[-1])  # so that its ends are round
    aside = np.copysign(np.hypot(offsets.imag, beyond), offsets.imag)
    radius = np.interp(along, places, radii)
    length = max(knots[-1], 1e-6)
    return _Footprint((rows, columns), along / length, aside, radius, headings[nearest], length)


def paint_root_hairs(canvas: Canvas, roots: Organs, colour: Floats) -> None:
    """A fuzz along all but the tip of each root. It counts as ground."""
    rng, sheet = canvas.rng, np.zeros(canvas.organs.shape, np.uint8)
    reach = rng.uniform(1.5, 3.5)
    for root in roots:
        stroke(sheet, root.curve[: 2 + int(0.7 * len(root.curve))], reach * (root.widths.max() + 1))
    fuzz = cv2.GaussianBlur(sheet, (0, 0), rng.uniform(1, 2.5)) / 255 * rng.uniform(0.1, 0.55)
    fuzz *= (1 + rng.uniform(0, 0.6) * canvas.noise(rng.uniform(1, 2), rng.uniform(1, 3))).clip(
        0, 2
    )
    canvas.tint(fuzz, colour)


def _cast_shadow(canvas: Canvas, pixels: tuple[Ints, Ints], opacity: Floats, style: Style) -> None:
    if not style.shadow:
        return
    shade = np.zeros(canvas.organs.shape, np.float32)
    shade[pixels] = style.shadow * opacity
    moved = np.roll(shade, (round(style.sun.imag), round(style.sun.real)), (0, 1))
    canvas.pixels *= 1 - cv2.GaussianBlur(moved, (0, 0), 0.7 + abs(style.sun) / 2)[..., None]


def _shaded(
    kind: OrganKind, colour: Floats, at: _Footprint, style: Style, rng: np.random.Generator
) -> Floats:
    """The colour of each pixel of a footprint."""
    across = (at.aside / (abs(at.radius) + 0.3)).clip(-1, 1)
    tilt, fold, fade = rng.normal(0, 0.5, 3)
    slope = tilt * across + fold * np.tanh(at.aside) / 2 + fade * (at.along - 0.5)
    light = style.relief * (slope - across**4) + style.mottle[at.pixels]
    if kind is OrganKind.LEAF:
        rib = 0.4 + 0.05 * at.radius.max()
        light += style.midrib * (1 - at.along) * np.exp(-((at.aside / rib) ** 2))
        ripple = np.cos(np.pi * (3 + style.teeth / 2) * (at.along - 0.2 * abs(across))) ** 16
        light += style.veins * ripple * (at.radius > 4)
        is_stalk = (at.along < 0.6) * (1.5 - 4 * at.radius / (abs(at.radius.max()) + 1)).clip(0, 1)
        edge = np.exp(-((at.radius - abs(at.aside)) ** 2) / 1.5) * (at.radius > 2)
        light += style.stalk * is_stalk + style.rim * edge
    highlight = style.gloss * (3 * (slope + light) - rng.uniform(0.5, 3)).clip(0, 1)
    tint = rng.normal(0, style.variation) + rng.normal(0, style.variation / 3, 3)
    paint = colour * np.exp(light[:, None] + tint)
    return np.asarray(paint + highlight[:, None] * (min(1, 3 * colour.max()) - paint))
