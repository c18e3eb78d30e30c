"""Masks of painted plants, in scenes with the grain and the clutter of a photograph."""

import cv2
import numpy as np
import pytest
from drawn_plants import rosette

from lpipe.core.arrays import Bytes, Mask
from lpipe.core.errors import Refusal
from lpipe.vision.io.raster import Raster
from lpipe.vision.plant.given import labels_from
from lpipe.vision.plant.matting import with_like_hues
from lpipe.vision.plant.network import maps_of
from lpipe.vision.plant.pixels import grown
from lpipe.vision.plant.reading import Known, mask_of, read_plants
from lpipe.vision.recognise import recognise

Colour = tuple[int, int, int]

SHAPE = 400, 480
GREEN, BROWN, CREAM = (60, 120, 40), (110, 80, 45), (225, 220, 205)
WHITE, BLACK, SOIL, BLUE = (240, 240, 236), (12, 12, 14), (80, 60, 48), (45, 60, 200)


def shoot(x: int = 240, leaves: int = 5, width: int = 7) -> Mask:
    """A bowed stem that stands at row 320, with arching leaves on alternate sides."""
    canvas, t = np.zeros(SHAPE, np.uint8), np.linspace(0, 1, 40)
    stem = x + 320j - 230j * t + 9 * np.sin(5 * t)
    arches = [stem[8 + 6 * k] + (-1) ** k * 75 * t - 70j * t + 45j * t**2 for k in range(leaves)]
    lines = [np.c_[curve.real, curve.imag].astype(np.int32) for curve in (stem, *arches)]
    return cv2.polylines(canvas, lines, False, 1, width) > 0


def photo(ground: Colour, *things: tuple[Mask, Colour]) -> Raster:
    pixels = np.full((*SHAPE, 3), ground, np.float32)
    for mask, colour in things:
        pixels[mask] = colour
    light = np.linspace(0.9, 1, SHAPE[1])[:, None]
    grain = np.random.default_rng(0).normal(0, 2, pixels.shape)
    lit = cv2.GaussianBlur(pixels, (0, 0), 0.7) * light + grain
    return Raster(lit.clip(0, 255).astype(np.uint8), None)


def box(left: int, top: int, width: int, height: int) -> Mask:
    mask = np.zeros(SHAPE, bool)
    mask[top : top + height, left : left + width] = True
    return mask


def segment(raster: Raster, roi: tuple[int, ...] | None = None) -> Mask:
    return mask_of(read_plants(raster, Known(roi=roi)), raster.pixels.shape[:2])


def agreement(a: Mask, b: Mask) -> float:
    """The lesser of precision and recall, within a pixel."""
    near_a, near_b = (cv2.dilate(m.astype(np.uint8), np.ones((3, 3))) > 0 for m in (a, b))
    return float(min(near_a[b].mean(), near_b[a].mean()))


def as_jpeg(pixels: Bytes) -> Bytes:
    return np.asarray(cv2.imdecode(cv2.imencode(".jpg", pixels)[1], cv2.IMREAD_COLOR))


@pytest.mark.parametrize(
    ("colour", "ground"),
    [(GREEN, WHITE), (GREEN, BLACK), (GREEN, SOIL), (BROWN, WHITE), (CREAM, BLUE), (CREAM, BLACK)],
)
def test_a_plant_is_found_on_any_ground(colour: Colour, ground: Colour) -> None:
    assert agreement(segment(photo(ground, (shoot(), colour))), shoot()) > 0.97


def test_the_hue_that_a_jpeg_spreads_is_not_plant() -> None:
    scene = photo(BLACK, (shoot(), (40, 70, 25)))
    lossy = cv2.imdecode(cv2.imencode(".jpg", scene.pixels, [cv2.IMWRITE_JPEG_QUALITY, 75])[1], 1)
    assert segment(Raster(lossy, None)).sum() == pytest.approx(segment(scene).sum(), rel=0.08)


def test_pot_frame_and_label_are_left_out() -> None:
    frame, label = box(40, 0, 14, 400) | box(420, 0, 14, 400), box(350, 340, 40, 20)
    pot = box(200, 322, 80, 60)
    scene = photo(WHITE, (frame | label, BLACK), (pot, (170, 90, 50)), (shoot(), GREEN))
    assert agreement(segment(scene), shoot()) > 0.95


def test_hue_settles_broad_patches_on_which_the_network_wavers() -> None:
    sure, blade, pot = box(100, 50, 200, 100), box(100, 150, 60, 40), box(200, 150, 60, 40)
    stalk = box(300, 100, 60, 2)
    scene = photo(WHITE, (sure | blade, GREEN), (pot | stalk, (40, 40, 40)))
    chances = (0.01 + 0.98 * sure + 0.3 * blade + 0.8 * (pot | stalk)).astype(np.float32)
    found = with_like_hues(chances, scene.pixels) > 0.5
    assert [found[part].mean() for part in (blade, pot, stalk)] == pytest.approx([1, 0, 1], abs=0.1)


def test_a_plant_that_a_closer_look_loses_is_read_from_afar(monkeypatch) -> None:
    overviews = iter([maps_of])
    monkeypatch.setattr(
        "lpipe.vision.plant.viewer.maps_of",
        lambda pixels: next(overviews, lambda seen: maps_of(0 * seen))(pixels),
    )
    assert agreement(segment(photo(WHITE, (shoot(), GREEN))), shoot()) > 0.95


def test_a_faint_root_stays_with_its_shoot() -> None:
    rows = np.arange(320, 385)
    root = np.zeros(SHAPE, bool)
    root[rows, (240 + 6 * np.sin((rows - 320) / 9)).astype(int)] = True
    root |= np.roll(root, 1, axis=1)
    mask = segment(photo((180, 180, 180), (root, (155, 155, 155)), (shoot(), GREEN)))
    assert mask[root].mean() > 0.8


def test_every_plant_is_kept_unless_a_region_picks_one() -> None:
    left, right = shoot(130), shoot(350, leaves=2)
    scene = photo(WHITE, (left | right, GREEN))
    assert agreement(segment(scene), left | right) > 0.97
    assert agreement(segment(scene, (240, -10, 500, 500)), right) > 0.97
    with pytest.raises(Refusal, match="--roi"):
        segment(scene, (500, 0, 50, 50))


@pytest.mark.parametrize("side", [1, 3, 400])
def test_a_photo_without_a_plant_is_refused(side: int) -> None:
    empty = photo(WHITE, (box(40, 0, 14, 400) | box(200, 200, 60, 40), BLACK))
    with pytest.raises(Refusal, match=r"no plant.*--mask"):
        segment(Raster(empty.pixels[:side, :side], None))


@pytest.mark.parametrize(
    ("ink", "ground"), [(WHITE, BLACK), (BLACK, WHITE), (GREEN, BLUE), ((1, 1, 1), (0, 0, 0))]
)
def test_a_given_mask_may_have_any_two_colours(ink: Colour, ground: Colour) -> None:
    pixels = np.where(shoot()[..., None], ink, ground).astype(np.uint8)
    assert (labels_from(Raster(pixels, None)) == shoot()).all()


def test_a_given_mask_may_be_labelled_clear_or_lossy() -> None:
    plant, black = shoot(), np.zeros((*SHAPE, 3), np.uint8)
    white = plant * np.uint8(255)
    labels = (plant * np.repeat([1, 2, 90, 255], 100)[:, None]).astype(np.uint8)
    assert (
        labels_from(Raster(np.dstack([labels] * 3), None))
        == np.searchsorted([0, 1, 2, 90, 255], labels)
    ).all()
    assert (labels_from(Raster(black, white)) == plant).all()
    assert (labels_from(Raster(as_jpeg(np.dstack([white] * 3)), None)) == plant).all()
    with pytest.raises(Refusal, match="blank"):
        labels_from(Raster(black, None))


def test_a_photo_is_told_from_a_photographed_drawing() -> None:
    assert recognise(photo(SOIL, (shoot(width=11), GREEN))) == "plant"
    assert recognise(photo(WHITE, (shoot(width=2), GREEN))) == "drawing"


def test_root_hairs_are_ground() -> None:
    roots = shoot(width=3)[::-1]
    hairs = cv2.dilate(roots.view(np.uint8), np.ones((15, 15))) > 0
    mask = segment(photo(BLUE, (hairs, (85, 100, 205)), (roots, CREAM)))
    assert grown(roots, 1)[mask].mean() > 0.95
    assert mask[roots].mean() > 0.6


def test_a_pot_is_left_out_though_the_plant_leans_from_it() -> None:
    scene = photo(WHITE, (box(235, 300, 110, 90), (60, 40, 25)), (shoot(), GREEN))
    assert agreement(segment(scene), shoot()) > 0.95


@pytest.mark.parametrize(("leaf", "ground"), [((150, 150, 150), 0), ((50, 80, 45), 255)])
def test_a_rosette_on_a_clipped_ground_is_a_photo(leaf: Colour, ground: int) -> None:
    mask = rosette(6)[0]
    grain = np.random.default_rng(0).normal(0, 3, (*mask.shape, 1))
    pixels = np.where(mask[..., None], leaf + grain, ground).astype(np.uint8)
    assert recognise(Raster(pixels, None)) == "plant"
