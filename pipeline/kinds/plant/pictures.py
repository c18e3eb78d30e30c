"""What goes into the pictures of a plant's result: numbered organs, labels and the animation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Bytes, Points
from lpipe.core.paint import Page
from lpipe.inference.plant.rules import CENTRE
from lpipe.lsystem.grammar import Grammar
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
    """Each frame's organs by their labels."""
    for sequence in population:
        folder = f"labels/{sequence.name}" if population[1:] else "labels"
        for frame, (photo, stem) in enumerate(zip(sequence.photos, sequence.stems, strict=True)):
            regions = (
                (sequence.labels[number, organ.number], organ.region)
                for number, states in enumerate(sequence.tracks, 1)
                if (plant := states[frame])
                for organ in plant.organs
            )
            yield f"{folder}/{stem}.png", labels_png(label_image(regions, photo.shape))


def replay(sequence: PhotoSequence, grammar: Grammar) -> Iterator[tuple[str, Bytes, Grammar]]:
    """Each photo round its plants, and the model at that time on a page of the same region."""
    lead = next(states for states in sequence.tracks if states[-1])
    corner, sides = np.reshape(sequence.region, (2, 2)) / sequence.photos[-1].shape[::-1]
    for photo, plant in zip(sequence.photos, lead, strict=True):
        if photo.thumbnail:
            size = np.array([photo.look.width, photo.look.height])
            at = (plant.base + CENTRE if plant else grammar.start.at) - complex(*corner * size)
            page, start = Page(*(sides * size).tolist()), replace(grammar.start, at=at)
            placed = replace(grammar, page=page, start=start).grown(photo.time - sequence.times[-1])
            pixels = photo.thumbnail.pixels()
            corners = np.array([corner, corner + sides]) * pixels.shape[1::-1]
            (left, top), (right, bottom) = corners.astype(int)
            yield sequence.moment(photo), pixels[top : bottom + 1, left : right + 1], placed
