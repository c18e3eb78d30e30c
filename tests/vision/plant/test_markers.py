import numpy as np
import pytest
from trays import BENCH, COMPASS, GREEN, aruco, disc, fill, oblong, photographed, rosette, tray

from lpipe.vision.plant.markers import find_markers

AT, BLACK = 80 + 120j, (20, 20, 20)
MARKERS = {
    "disc": lambda page: disc(page, AT, 70, (200, 40, 40)),
    "bar": lambda page: fill(page, oblong(AT, 70, 12, 25), BLACK),
    "aruco": lambda page: aruco(page, AT, 70, 25),
}


def cluttered():
    """A plant, a square card, an oval stone, and a stake that runs out of the photo."""
    page = np.full((240, 360, 3), BENCH, np.uint8)
    rosette(page, 250 + 90j, 60)
    fill(page, oblong(180 + 195j, 40, 40, 10), (250, 250, 250))
    fill(page, oblong(250 + 195j, 22, 15, 40, COMPASS), BLACK)
    fill(page, oblong(320 + 220j, 120, 9, 90), GREEN)
    return page


@pytest.mark.parametrize("shape", MARKERS)
def test_a_marker_is_measured_though_turned_in_perspective_among_clutter(shape):
    MARKERS[shape](page := cluttered())
    photo, moved = photographed(page, np.random.default_rng(0), 6, 0.05)
    (marker,) = find_markers(photo)
    assert marker.shape == shape
    assert marker.size == pytest.approx(70, rel=0.02)
    assert abs(marker.centre - moved(AT)) < 1


def test_a_code_on_a_card_with_a_narrow_margin_is_found():
    aruco(page := tray(3, 4, 120, 70)[0], 300 + 32j, 40)
    photo, _ = photographed(page[:100, 240:360].copy(), np.random.default_rng(1))
    assert [marker.shape for marker in find_markers(photo)] == ["aruco"]


def test_a_thin_bar_is_measured_alike_wherever_noise_frays_it():
    rng = np.random.default_rng(0)
    for length in np.linspace(45, 55, 20):
        page = np.full((60, 100, 3), BENCH, np.uint8)
        fill(page, oblong(50 + 30j, length, length / 6), (30, 60, 200))
        (bar,) = find_markers(photographed(page, rng)[0])
        assert bar.size == pytest.approx(length, rel=0.015)


def test_a_disc_that_is_partly_covered_is_no_marker():
    MARKERS["disc"](page := cluttered())
    rosette(page, AT + 55, 40)
    assert find_markers(photographed(page, np.random.default_rng(0))[0]) == []
