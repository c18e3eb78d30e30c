"""Whole runs on a plant's mask, beside PlantCV's morphology workflow on the same mask.

Usage: python benchmarks/plants.py PYTHON, where PYTHON is an interpreter that has PlantCV.
Each command first runs once untimed, which compiles the bytecode of both and lpipe's kernels.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np

SCALES = 1, 2.82  # 900 by 700 pixels, and 5 megapixels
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


def seconds(command: list[str]) -> float:
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start


def row(scale: float, python: str, rounds: int, folder: Path) -> str:
    mask, photo, drawn = str(folder / "mask.png"), str(folder / "photo.png"), maize(scale)
    cv2.imwrite(mask, drawn)
    cv2.imwrite(photo, np.where(drawn[..., None], np.uint8([50, 140, 70]), np.uint8(240)))
    commands = (
        [sys.executable, "-m", "lpipe", "run", photo, "--mask", mask, "-o", str(folder / "out")],
        [python, "-c", PLANTCV, mask, str(round(20 * scale))],
    )
    _, *timed = ([seconds(command) for command in commands] for _ in range(1 + rounds))
    ours, theirs = map(statistics.median, zip(*timed, strict=True))
    height, width = drawn.shape
    return f"| {width} by {height} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="an interpreter that has PlantCV")
    parser.add_argument(
        "--rounds", type=int, default=3, help="timed runs, of which the median counts"
    )
    options = parser.parse_args()
    print("| Mask | lpipe, seconds | PlantCV, seconds | Times faster |\n|---|---|---|---|")
    for scale in SCALES:
        with tempfile.TemporaryDirectory() as folder:
            print(row(scale, options.python, options.rounds, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
