"""Sequences as a report's scrubber shows them: their organs' outlines, measures and doubts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import cv2
import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.doubts import Doubt
from lpipe.core.geometry import as_xy
from lpipe.pipeline.footage import Box, Footage, Shot, Sighting
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.kinds.plant.measures import Measures, OrganRow
from lpipe.pipeline.kinds.plant.photos import PhotoSequence, PlantPhoto
from lpipe.render.charts import Series, organs_chart
from lpipe.vision.plant.edits import AIM
from lpipe.vision.plant.organs import Organ

FINEST = 0.7  # pixels by which an outline may stray; with less, it would follow every pixel's step
COARSEST = AIM / 3  # likewise, so that a point within it still picks its organ
OUTLINES = 1000  # in all frames together; more are drawn more coarsely


def footage_of(
    population: Sequence[PhotoSequence], measures: Measures, doubts: Sequence[Doubt]
) -> Iterator[Footage]:
    slack = min(FINEST * math.sqrt(max(1, len(measures.organs) / OUTLINES)), COARSEST)
    for sequence in population:
        rows = [row for row in measures.organs if row.sequence == sequence.name]
        shots = [*_shots(sequence, rows, _by_frame(doubts, sequence), slack)]
        shots += [(photo.time, _skipped(photo)) for photo in sequence.bare]
        yield Footage(
            sequence.name,
            [shot for _, shot in sorted(shots, key=lambda timed: timed[0])],
            sequence.names,
            sequence.region,
            _chart(rows, sequence) if sequence.photos[1:] else "",
        )


def bare_footage(photos: Sequence[PlantPhoto], frames: Frames) -> Footage:
    """Of a sequence that was skipped for showing no plant."""
    shots = [*map(_skipped, photos)]
    return Footage(frames.sequence_of(photos[0].path), shots, {}, shots[-1].whole, "")


def _by_frame(doubts: Iterable[Doubt], sequence: PhotoSequence) -> dict[int, list[str]]:
    """The messages about each frame. A doubt about a sequence of one photo is about that."""
    messages = defaultdict[int, list[str]](list)
    for doubt in dict.fromkeys(doubts):
        frame = 1 if doubt.sequence and not sequence.photos[1:] else doubt.frame
        if frame and doubt.sequence in (None, sequence.name):
            messages[frame].append(doubt.message)
    return messages


def _shots(
    sequence: PhotoSequence, rows: list[OrganRow], doubts: dict[int, list[str]], slack: float
) -> Iterator[tuple[float, Shot]]:
    row_of = {(row.frame, row.plant, row.organ): row for row in rows}
    for frame, photo in enumerate(sequence.photos, 1):
        states = ((number, own[frame - 1]) for number, own in enumerate(sequence.tracks, 1))
        plants = {number: plant for number, plant in states if plant}
        organs = [
            _sighting(organ, row_of[frame, number, organ.number], slack)
            for number, plant in plants.items()
            for organ in plant.organs
        ]
        bases = {number: _pixel(plant.base) for number, plant in plants.items()}
        title = f"Frame {frame} of {len(sequence.photos)}"
        if sequence.unit != "frames":
            title += f", {sequence.moment(photo)}"
        yield photo.time, _shot(photo, title, organs, bases, doubts[frame])


def _skipped(photo: PlantPhoto) -> Shot:
    return _shot(photo, "Skipped", [], {}, [photo.fault])


def _shot(
    photo: PlantPhoto,
    title: str,
    organs: Sequence[Sighting],
    bases: Mapping[int, tuple[int, int]],
    doubts: Sequence[str],
) -> Shot:
    whole = Box(0, 0, photo.look.width, photo.look.height)
    return Shot(photo.path, title, whole, photo.tiles, organs, bases, doubts)


def _sighting(organ: Organ, row: OrganRow, slack: float) -> Sighting:
    outline = "".join(_path(points, slack, is_closed=True) for points in organ.region.outlines)
    line = _path(as_xy(organ.curve).round().astype(np.int32), slack, is_closed=False)
    summary = "; ".join([f"{row.kind}, {row.length:g} {row.unit} long", *row.flag])
    return Sighting(row.label, row.plant, outline, line, _pixel(organ.curve[-1]), summary)


def _path(points: Ints, slack: float, *, is_closed: bool) -> str:
    """An SVG path that strays from the points by `slack` at most."""
    corners = cv2.approxPolyDP(points, slack, is_closed).reshape(-1, 2)
    steps = np.diff(corners, axis=0, prepend=0).ravel().tolist()
    x, y, *rest = steps if steps[2:] else [*steps, 0, 0]
    return f"M{x} {y}l{' '.join(map(str, rest))}{'z' if is_closed else ''}".replace(" -", "-")


def _pixel(point: complex) -> tuple[int, int]:
    return round(point.real), round(point.imag)


def _chart(rows: list[OrganRow], sequence: PhotoSequence) -> str:
    lengths = defaultdict(list)
    for row in rows:
        lengths[row.label].append((row.time, row.length))
    curves = {n: Series(sequence.names[n], *np.transpose(own)) for n, own in lengths.items()}
    return organs_chart(curves, rows[0].time_unit, rows[0].unit)
