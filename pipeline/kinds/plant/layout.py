"""What a result says and shows of how its photos are laid out: the tray, and the size marker."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import cv2
import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.doubts import Doubt
from lpipe.core.geometry import as_xy
from lpipe.pipeline.kinds.plant.photos import PhotoSequence
from lpipe.pipeline.previews import Panel, of_pixels
from lpipe.vision.plant.markers import AGREE

POTS, MARKER = (255, 200, 0), (255, 0, 200)  # the colours of their outlines
VANISHED = (
    "A plant of the frame before is missing, and has no row. Check labels/ against the photos: it "
    "died, was taken out, was missed, or was no plant."
)
MIXED_SCALES = Doubt(
    "mixed_scales",
    "The folders' markers differ in size. The tables allow for that, but the population's grammar "
    "is in pixels and does not; resize the photos to one scale before you use it.",
)


@dataclass(frozen=True)
class Layout:
    """Its fields and pictures are of the first sequence, and of its last frame that has them."""

    fields: dict[str, Any]  # of result.json
    panels: tuple[Panel, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]


def layout_of(population: Sequence[PhotoSequence]) -> Layout:
    first, fields, notes = population[0], dict[str, Any](), []
    if tray := first.tray:
        fields["tray"] = {"rows": tray.rows, "columns": tray.columns}
    if calibration := first.calibration:
        fields["marker"] = {"mm_per_pixel": first.scale, "found": [*_findings(population)]}
        notes.append(f"The scale is from {calibration.summary}; the report outlines it.")
    scales = [sequence.scale or 1 for sequence in population]
    doubts = (MIXED_SCALES,) if max(scales) > (1 + AGREE) * min(scales) else ()
    return Layout(fields, tuple(_panels(first)), tuple(notes), (*doubts, *_vanished(population)))


def _vanished(population: Sequence[PhotoSequence]) -> Iterator[Doubt]:
    """Of plants in no pot, which have no row to flag while they are missing."""
    for sequence in population:
        name = sequence.name if population[1:] else None
        for states in sequence.tracks:
            for frame, (before, plant) in enumerate(pairwise(states), 2):
                if before and not before.pot and not plant:
                    yield Doubt("vanished", VANISHED, frame).about(name)


def _findings(population: Sequence[PhotoSequence]) -> Iterator[dict[str, Any]]:
    for sequence in population:
        taken = sequence.calibration.markers if sequence.calibration else []
        for frame, markers in enumerate(taken, 1):
            for marker in markers:
                yield ({"sequence": sequence.name} if population[1:] else {}) | {
                    "frame": frame,
                    "shape": marker.shape,
                    "x": round(marker.centre.real, 1),
                    "y": round(marker.centre.imag, 1),
                    "pixels": round(marker.size, 2),
                }


def _panels(sequence: PhotoSequence) -> Iterator[Panel]:
    shown = [frame for frame, photo in enumerate(sequence.photos) if photo.thumbnail]
    if (tray := sequence.tray) and shown:
        pots = [(f"{pot.row},{pot.column}", tray.outline(pot, shown[-1])) for pot in tray.pots]
        caption = "Each pot, with its row and column."
        yield _panel("Pots", caption, sequence, shown[-1], pots, POTS)
    if calibration := sequence.calibration:
        for frame in [frame for frame in shown if calibration.markers[frame]][-1:]:
            outlines = [("", marker.outline) for marker in calibration.markers[frame]]
            caption = f"What was taken to measure {calibration.millimetres:g} mm, in pink."
            yield _panel("Marker", caption, sequence, frame, outlines, MARKER)


def _panel(
    title: str,
    caption: str,
    sequence: PhotoSequence,
    frame: int,
    outlines: Sequence[tuple[str, Points]],
    colour: tuple[int, int, int],
) -> Panel:
    """A frame's photo with outlines, each named within its first corner."""
    photo = sequence.photos[frame]
    assert photo.thumbnail
    canvas = photo.thumbnail.pixels().copy()
    zoom, pen = canvas.shape[1] / photo.look.width, 1 + max(canvas.shape) // 500
    for name, outline in outlines:
        corners = (zoom * as_xy(outline)).round().astype(np.int32)
        cv2.polylines(canvas, [corners], True, colour, pen, cv2.LINE_AA)
        side = zoom * abs(outline[1] - outline[0])
        at = (corners[0].clip(0) + side * np.array([0.04, 0.2])).astype(int).tolist()
        cv2.putText(canvas, name, at, cv2.FONT_HERSHEY_SIMPLEX, side / 200, colour, 1, cv2.LINE_AA)
    return Panel(title, caption, of_pixels(canvas))
