"""Find the copies among masked, clipped, filtered and blended marks.

Copies have the same paths, paint and text, and look the same when each is drawn alone.
"""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Bytes
from lpipe.core.errors import Refusal
from lpipe.core.markup import tag
from lpipe.core.progress import Watch
from lpipe.render.pixels import rasterise
from lpipe.vision.io.painting import Mark, Painting, Placing, curves_in
from lpipe.vision.io.svg.document import OWN_LINK, linked

PIXELS = 96  # along the side of the picture that is compared
MARGIN = 2.5  # times a mark's radius: how far that picture reaches, for strokes and shadows
LEVELS = 24  # of 255, by which a pixel of a copy may differ
MOST = 500  # marks that are compared
ORIGINALS = 4  # with the same paths, that a mark is compared with

_DEFINITION = re.compile(r"^<[^>]*? id='([^']+)'.*$", re.MULTILINE)
_GEOMETRY = re.compile(r" (id|d|points|[cfr]?[xy][12]?|r|width|height|\w*[tT]ransform)='[^']*'")


def with_shared_markup(painting: Painting, watch: Watch) -> Painting:
    """With each copy of a piece of markup given the first one's, and its own place."""
    marks, alike = list(painting.marks), defaultdict(list)
    defs = {match[1]: match[0] for match in _DEFINITION.finditer(painting.defs)}
    for place, mark in enumerate(marks):
        if mark.parts and (pose := _pose(mark)):
            own = (curves_in(mark.parts) - pose.origin) / pose.x
            key = mark.look.layer, _content(mark.look.markup, defs), (own.round(2) + 0).tobytes()
            alike[key].append((place, pose))
    for members in (members[:MOST] for members in alike.values() if members[1:]):
        originals: list[tuple[Bytes, int, Affine]] = []
        for place, pose in watch.in_time(members):
            if (look := _look(painting, place, pose)) is None:
                continue
            same = (one for one in originals[-ORIGINALS:] if abs(one[0] - look).max() <= LEVELS)
            if original := next(same, None):
                marks[original[1]] = _copy(painting, *original[1:], original[2])
                marks[place] = _copy(painting, *original[1:], pose)
            else:
                originals.append((look, place, pose))
    return replace(painting, marks=tuple(marks))


def _content(markup: str, defs: dict[str, str]) -> str:
    """Its text and paint, with those of all that it refers to, but without places and names."""
    whole = "".join([markup, *linked([markup], defs)])
    return OWN_LINK.sub("", _GEOMETRY.sub("", whole)).replace("<g>", "").replace("</g>", "")


def _pose(mark: Mark) -> Affine | None:
    """A similarity that its paths fix: from their middle, toward their first point that is far."""
    points = curves_in(mark.parts).ravel()
    spokes = points - (middle := complex(points.mean()))
    spoke = complex(spokes[(abs(spokes) > 0.7 * abs(spokes).max()).argmax()])
    return Affine(middle, spoke, 1j * spoke) if spoke else None


def _look(painting: Painting, place: int, pose: Affine) -> Bytes | None:
    undo = Affine(-pose.origin / pose.x, 1 / pose.x, 1j / pose.x)
    body = tag("g", {"transform": undo.text()}, painting.marks[place].look.markup)
    view = {"viewBox": f"{-MARGIN} {-MARGIN} {2 * MARGIN} {2 * MARGIN}"}
    view |= {"xmlns": "http://www.w3.org/2000/svg", "width": f"{PIXELS}", "height": f"{PIXELS}"}
    try:
        pixels = rasterise(tag("svg", view, tag("defs", {}, painting.defs) + body)).astype(int)
    except Refusal:
        return None
    return np.asarray(np.dstack([pixels[..., :3] * pixels[..., 3:] // 255, pixels[..., 3]]))


def _copy(painting: Painting, original: int, home: Affine, pose: Affine) -> Mark:
    """The original's markup about its own middle, placed at another pose."""
    look = painting.marks[original].look
    markup = tag("g", {"transform": Affine(-home.origin).text()}, look.markup)
    placing = Placing(pose.origin, pose.x / home.x, abs(home.x))
    return Mark((), replace(look, markup=markup), painting.marks[original].parts, placing)
