"""What goes into the pictures of a plant's result: numbered organs, labels and the animation."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Points
from lpipe.core.geometry import as_xy
from lpipe.core.paint import Page
from lpipe.inference.plant.rules import CENTRE
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.footage import ROOM
from lpipe.pipeline.kinds.plant.photos import PhotoSequence
from lpipe.render.diagnostics import labels_png
from lpipe.vision.plant.regions import label_image


def labelled(sequence: PhotoSequence) -> Iterator[tuple[int, str, Points]]:
    """Each organ of the last frame: its label, its name and its middle line."""
    for number, states in enumerate(sequence.tracks, 1):
        for organ in states[-1].organs if states[-1] else ():
            label = sequence.labels[number, organ.number]
            yield label, sequence.names[label], organ.curve


def label_pictures(population: list[PhotoSequence]) -> Iterator[tuple[str, bytes]]:
    """Each frame's organs by their labels. Two photos with one stem keep their suffixes."""
    for sequence in population:
        folder = f"labels/{sequence.name}" if population[1:] else "labels"
        stems = Counter(photo.path.stem.casefold() for photo in sequence.photos)
        for frame, photo in enumerate(sequence.photos):
            regions = (
                (sequence.labels[number, organ.number], organ.region)
                for number, states in enumerate(sequence.tracks, 1)
                if (plant := states[frame])
                for organ in plant.organs
            )
            name = photo.path.stem if stems[photo.path.stem.casefold()] == 1 else photo.path.name
            yield f"{folder}/{name}.png", labels_png(label_image(regions, photo.shape))


def replay(sequence: PhotoSequence, grammar: Grammar) -> Iterator[tuple[str, Bytes, Grammar]]:
    """Each photo round its plants, and the model at that time on a page of the same region."""
    lead = next(states for states in sequence.tracks if states[-1])
    low, high = _region(sequence)
    for photo, plant in zip(sequence.photos, lead, strict=True):
        if photo.thumbnail:
            size = np.array([photo.look.width, photo.look.height])
            at = (plant.base + CENTRE if plant else grammar.start.at) - complex(*low * size)
            page, start = Page(*((high - low) * size).tolist()), replace(grammar.start, at=at)
            placed = replace(grammar, page=page, start=start).grown(photo.time - sequence.times[-1])
            pixels = photo.thumbnail.pixels()
            (left, top), (right, bottom) = (np.array([low, high]) * pixels.shape[1::-1]).astype(int)
            yield sequence.moment(photo), pixels[top : bottom + 1, left : right + 1], placed


def _region(sequence: PhotoSequence) -> tuple[Floats, Floats]:
    """The corners of a box round the plants of every frame, in shares of the photo's sides."""
    points = np.vstack([
        as_xy(organ.curve) / (photo.look.width, photo.look.height)
        for photo in sequence.photos
        for plant in photo.plants
        for organ in plant.organs
    ])  # fmt: skip
    room = ROOM * np.ptp(points, axis=0).max() + 0.01
    return (points.min(axis=0) - room).clip(0, 1), (points.max(axis=0) + room).clip(0, 1)
