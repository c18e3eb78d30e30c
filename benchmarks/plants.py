"""Whole runs on plants: their peak memory, and their time beside PlantCV's morphology workflow.

Usage: python -m benchmarks.plants PYTHON, where PYTHON is an interpreter that has PlantCV.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks.measure import Cost, Table, python, show
from lpipe.vision.io.raster import Raster
from lpipe.vision.plant.network import maps_of
from lpipe.vision.plant.reading import read_plants

SCALES = 1, 2.82  # 900 by 700 pixels, and 5 megapixels
MEGAPIXEL = 1.26
VAST = 6.18  # 24 megapixels
FRAMES = 60, 180  # growth.gif shows 60 at most
LEAVES = 9
PLANTCV = """
import sys
import cv2
from plantcv import plantcv as pcv

mask = cv2.imread(sys.argv[1], cv2.IMREAD_GRAYSCALE)
skeleton = pcv.morphology.skeletonize(mask=mask)
pruned, _, _ = pcv.morphology.prune(skel_img=skeleton, size=int(sys.argv[2]), mask=mask)
segmented, segments = pcv.morphology.segment_skeleton(skel_img=pruned, mask=mask)
leaves, stem = pcv.morphology.segment_sort(skel_img=pruned, objects=segments, mask=mask)
pcv.morphology.segment_path_length(segmented_img=segmented, objects=leaves)
pcv.morphology.segment_insertion_angle(
    skel_img=pruned, segmented_img=segmented, leaf_objects=leaves, stem_objects=stem, size=20
)
"""


def maize(scale: float) -> np.ndarray:
    """The mask of a stem with arching, tapering leaves on alternate sides."""
    mask = np.zeros((round(700 * scale), round(900 * scale)), np.uint8)
    along = np.linspace(0, 1, 1500)
    strokes = [(450 + 670j + (10 - 620j) * along, 6 - 4 * along)]
    for leaf in range(LEAVES):
        headings = -1j * np.exp(1j * (-1) ** leaf * (0.8 + (1.3 - 0.1 * leaf) * along))
        blade = headings.cumsum() * (330 - 20 * leaf) / len(along)
        strokes.append((strokes[0][0][200 + 130 * leaf] + blade, 2 + 4 * np.sin(np.pi * along)))
    for curve, radii in strokes:
        for point, radius in zip(scale * curve, scale * radii, strict=True):
            cv2.circle(mask, (round(point.real), round(point.imag)), round(radius), 255, -1)
    return mask


def photograph(path: Path, mask: np.ndarray) -> None:
    cv2.imwrite(str(path), photo_of(mask)[..., ::-1])


def photo_of(mask: np.ndarray) -> np.ndarray:
    """Green on grey, with a camera's noise."""
    pixels = np.where(mask[..., None], np.uint8([70, 140, 50]), np.uint8(220))
    noise = np.random.default_rng(0).integers(0, 8, pixels.shape, np.uint8)
    return pixels + noise


def lpipe(source: Path, *options: object) -> Cost:
    out = source.parent / "out"
    return python("-m", "lpipe", "run", source, "--as", "plant", "-o", out, *options)


def plantcv(interpreter: str, mask: Path, scale: float) -> float:
    command = [interpreter, "-c", PLANTCV, str(mask), str(round(20 * scale))]
    environment, start = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}, time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=environment)
    return time.perf_counter() - start


def memory(folder: Path) -> Table:
    """The large photo comes last, since a child's peak is at least its parent's."""
    yield "Input, without a mask", "Seconds", "Peak MB"
    (frames := folder / "frames").mkdir()
    small = maize(0.5)
    photograph(folder / "first.jpg", small)
    lpipe(folder / "first.jpg")  # compiles bytecode and kernels
    for count in FRAMES:
        for day in range(count):
            photograph(frames / f"day{day}.jpg", small)
        yield f"{count} frames of 450 by 350", *map(round, lpipe(frames))
    photograph(folder / "vast.jpg", maize(VAST))
    yield "One photo of 24 megapixels", *map(round, lpipe(folder / "vast.jpg"))


def reading() -> Table:
    """In process and on one core."""
    yield "Photo", "Seconds", "Times one pass of the network over all of it"
    cv2.setNumThreads(1)
    raster = Raster(photo_of(maize(MEGAPIXEL)), None)
    works = partial(read_plants, raster), partial(maps_of, raster.pixels)
    ours, whole = (min(timeit.repeat(work, number=1, repeat=3)) for work in works)
    yield "One megapixel", f"{ours:.2f}", f"{ours / whole:.2f}"


def speed(folder: Path, interpreter: str, rounds: int) -> Table:
    yield "Mask", "lpipe, seconds", "PlantCV, seconds", "Times faster"
    mask, photo = folder / "mask.png", folder / "photo.jpg"
    for scale in SCALES:
        cv2.imwrite(str(mask), drawn := maize(scale))
        photograph(photo, drawn)
        if scale == SCALES[0]:
            plantcv(interpreter, mask, scale)  # compiles its bytecode
        timed = [
            (lpipe(photo, "--mask", mask).seconds, plantcv(interpreter, mask, scale))
            for _ in range(rounds)
        ]
        ours, theirs = map(statistics.median, zip(*timed, strict=True))
        size = f"{drawn.shape[1]} by {drawn.shape[0]}"
        yield size, f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plantcv", metavar="PYTHON", help="only compare with the PlantCV in it")
    parser.add_argument("--rounds", type=int, default=3, help="timed runs; the median counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.plantcv:
            show(speed(Path(folder), options.plantcv, options.rounds))
        else:
            show(memory(Path(folder)))
            show(reading())


if __name__ == "__main__":
    main()
