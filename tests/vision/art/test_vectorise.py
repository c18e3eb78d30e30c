from io import BytesIO

import numpy as np
import pytest
from paintings import BOOT, SQUARE, STAR, corners_of, gap, polygon, raster
from PIL import Image

from lpipe.core.errors import Refusal
from lpipe.core.progress import Watch
from lpipe.vision.art.read import read_scene, read_vectors
from lpipe.vision.io.raster import Raster

ZOOM = 3
COPIES = [20 + 40j + 30 * k + 0.8**k * np.exp(0.7j * k) * BOOT for k in range(6)]


def jpeg(picture: Raster) -> Raster:
    Image.fromarray(picture.pixels).save(file := BytesIO(), "JPEG", quality=80)
    return Raster(np.asarray(Image.open(file)), None)


def scene_of(picture):
    return read_scene(read_vectors(picture, Watch()), None, Watch())


@pytest.mark.parametrize("paper", ["white", "#102030", None])
def test_copies_are_found_to_a_fraction_of_a_pixel(paper: str | None) -> None:
    scene = scene_of(raster(map(polygon, COPIES), paper=paper))
    assert [shape.fill for shape in scene.shapes] == ["#207040"]
    assert scene.shapes[0].path.count("L") == 5
    found = np.concatenate([corners_of(scene, k) for k in range(6)])
    assert gap(ZOOM * np.concatenate(COPIES), found) < 0.6


def test_jpeg_noise_adds_no_elements() -> None:
    stars = [polygon(20 + 120j + 30 * k + STAR, "#d09000") for k in range(5)]
    scene = scene_of(jpeg(raster([*map(polygon, COPIES[:4]), *stars])))
    assert sorted(zip(scene.folds, np.bincount(scene.kinds), strict=True)) == [(1, 4), (5, 5)]


def test_a_ring_keeps_its_hole_and_is_drawn_in_curves() -> None:
    ring = '<circle cx="{}" cy="99" r="15" fill="none" stroke="red" stroke-width="8"/>'
    (shape,) = scene_of(raster(map(ring.format, (30, 80, 130)))).shapes
    assert shape.name == "ring"
    assert 4 <= shape.path.count("C") + shape.path.count("L") <= 14


def test_a_ground_runs_on_beneath_what_lies_on_it() -> None:
    stars = [polygon(50 + 99j + 30 * k + STAR, "yellow") for k in range(3)]
    scene = scene_of(raster(['<rect x="20" y="70" width="150" height="60" fill="navy"/>', *stars]))
    assert [shape.name for shape in scene.shapes] == ["rect", "star"]
    assert scene.overlaps.tolist() == [[0, 1], [0, 2], [0, 3]]


@pytest.mark.parametrize("corners", [BOOT, SQUARE, 8 * np.exp(2j * np.pi * np.arange(99) / 99)])
def test_copies_that_run_together_are_parted(corners: np.ndarray) -> None:
    places = np.array([30, 60, 90, 130, 139 + 5j]) + 99j
    copies = places[:, None] + np.exp(0.4j * np.arange(5))[:, None] * corners
    scene = scene_of(raster(map(polygon, copies)))
    assert scene.kinds.tolist() == [0] * 5
    assert gap(ZOOM * copies.mean(axis=1), scene.at) < 0.6 + ZOOM * abs(corners.mean()) * 2


def test_a_blank_picture_is_refused() -> None:
    with pytest.raises(Refusal, match="blank"):
        scene_of(raster([]))
