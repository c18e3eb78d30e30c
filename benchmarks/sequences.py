"""Sequences of a growing rosette: how well its leaves are tracked, and the time for a batch.

Usage: python -m benchmarks.sequences [--plants N] [--batches N ...]
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from benchmarks.measure import Table, python, show
from lpipe.core.geometry import as_xy
from lpipe.vision.io.raster import Raster
from lpipe.vision.plant.organs import Flag, Plant
from lpipe.vision.plant.reading import read_plants
from lpipe.vision.plant.regions import label_image
from lpipe.vision.plant.tracking import track

SHAPE = 625, 800  # half a megapixel
CENTRE = complex(*SHAPE[::-1]) / 2
DAYS = 10
FOUND = 0.6  # the least Dice coefficient of a leaf and the label that stands for it
MISHAPS = "none", "pot shifted", "pot turned", "one bad frame"


@dataclass(frozen=True)
class Rosette:
    """Leaves at the golden angle that grow along a sigmoid, the younger over the older."""

    births: np.ndarray  # days
    headings: np.ndarray  # radians, for each day and leaf
    lengths: np.ndarray  # pixels, when full-grown

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Rosette":
        ranks = np.arange(10)
        births = (ranks - 2.5) * rng.uniform(1.4, 2.0)
        headings = rng.uniform(0, 7) + np.radians(137.5) * ranks + rng.normal(0, 0.12, len(ranks))
        sway = rng.normal(0, 0.04, (DAYS, len(ranks))).cumsum(axis=0)
        lengths = np.minimum(70 + 35 * ranks, 230) * rng.uniform(0.9, 1.1, len(ranks))
        return cls(births, headings + sway, lengths)

    def leaves(self, day: int, shift: complex = 0j, turn: float = 0) -> np.ndarray:
        """Each pixel's leaf, from 1 for the oldest."""
        labels, base = np.zeros(SHAPE, np.uint8), CENTRE + shift
        along = np.linspace(0, 1, 40)
        side = along + 1j * np.maximum(
            0.02, 0.24 * np.sqrt((1 - (along / 0.33 - 2.03) ** 2).clip(0))
        )
        outline = np.append(side, side[::-1].conj())
        sizes = self.lengths / (1 + np.exp(1.6 - 0.7 * (day - self.births)))
        for rank in np.flatnonzero(self.births <= day):
            points = base + outline * sizes[rank] * np.exp(1j * (self.headings[day, rank] + turn))
            cv2.fillPoly(labels, [as_xy(points).round().astype(np.int32)], int(rank) + 1)
        return labels


def photo_of(leaves: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Leaves with shaded edges, the younger paler, on mottled soil."""
    soil = cv2.resize(rng.uniform(0.6, 1.3, (60, 80)), SHAPE[::-1])[..., None] * (85, 65, 50)
    greens = (60, 125, 45) + 5 * leaves[..., None].astype(float)
    pixels = np.where(leaves[..., None], greens, soil)
    pixels[cv2.dilate(leaves, np.ones((5, 5))) > leaves] *= 0.6
    pixels = cv2.GaussianBlur(pixels, (0, 0), 0.8) + rng.normal(0, 3, pixels.shape)
    return pixels.clip(0, 255).astype(np.uint8)


def sequence(seed: int, mishap: str = "none") -> tuple[list[np.ndarray], list[complex]]:
    """One plant's leaves and base on each day. In a bad frame, something hides half of it."""
    rng = np.random.default_rng(seed)
    plant = Rosette.random(rng)
    shifts = rng.uniform(-50, 50, (DAYS, 2)) @ [1, 1j] * mishap.startswith("pot")
    turns = rng.uniform(-3, 3, DAYS) * (mishap == "pot turned")
    frames = [*map(plant.leaves, range(DAYS), shifts, turns)]
    if mishap == "one bad frame":
        frames[rng.integers(3, DAYS - 2)][:, : SHAPE[1] // 2 - 15] = 0
    return frames, (CENTRE + shifts).tolist()


def kept(truths: Sequence[np.ndarray], states: Sequence[Plant | None]) -> float:
    """The share of the true leaves' sightings that have their leaf's usual number."""
    numbers = defaultdict(list)
    for truth, plant in zip(truths, states, strict=True):
        organs = plant.organs if plant else ()
        found = label_image(((organ.number, organ.region) for organ in organs), truth.shape)
        areas = np.bincount(found.ravel())
        for leaf in np.unique(truth[truth > 0]):
            shared = np.bincount(found[truth == leaf], minlength=len(areas))
            dice = np.append(0, (2 * shared / (areas + shared.sum()))[1:])
            numbers[leaf].append(dice.argmax() if dice.max() >= FOUND else 0)
    counts = Counter[int]()  # by number, so that two leaves cannot share one
    for seen in numbers.values():
        counts |= Counter(dict(Counter(filter(None, seen)).most_common(1)))
    return counts.total() / sum(map(len, numbers.values()))


def tracking(plants: int) -> Table:
    yield "Mishap", "Sightings that keep their number", "Leaves too many or few", "Tracking lost"
    for mishap in MISHAPS:
        shares, miscounts, lost = [], [], 0
        for seed in range(plants):
            truths, rng = sequence(seed, mishap)[0], np.random.default_rng(seed)
            frames = [read_plants(Raster(photo_of(truth, rng), None)) for truth in truths]
            states = max(track(frames), key=lambda states: sum(map(bool, states)))
            seen = [*filter(None, states)]
            count = len({organ.number for plant in seen for organ in plant.organs})
            shares.append(kept(truths, states))
            miscounts.append(abs(count - int(truths[-1].max())))
            lost += any(Flag.TRACKING_LOST in plant.doubts for plant in seen)
        yield mishap, f"{np.mean(shares):.2f}", f"{np.mean(miscounts):.1f}", f"{lost} of {plants}"


def photograph(folder: Path, seed: int) -> None:
    folder.mkdir(parents=True)
    rng = np.random.default_rng(seed)
    for day, leaves in enumerate(sequence(seed)[0]):
        cv2.imwrite(str(folder / f"day{day}.jpg"), photo_of(leaves, rng)[..., ::-1])


def batches(counts: Sequence[int]) -> Table:
    yield "Sequences of 10 frames", "Seconds on two cores", "Peak MB of any process"
    for index, count in enumerate([1, *counts]):  # the first compiles
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(count):
                photograph(Path(folder, "in", f"plant{seed}"), seed)
            cost = python(
                "-m", "lpipe", "batch", f"{folder}/in", "-o", f"{folder}/out", "--jobs", 2
            )
        if index:
            yield count, *map(round, cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=8, help="to track, for each mishap")
    parser.add_argument("--batches", type=int, nargs="*", default=[10, 100], help="their sizes")
    options = parser.parse_args()
    if options.batches:  # first, since a child's peak memory is at least its parent's
        show(batches(options.batches))
    if options.plants:
        show(tracking(options.plants))


if __name__ == "__main__":
    main()
