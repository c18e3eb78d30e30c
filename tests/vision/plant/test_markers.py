import numpy as np
import pytest
from trays import BENCH, COMPASS, GREEN, aruco, disc, fill, oblong, photographed, rosette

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


def test_a_disc_that_is_partly_covered_is_no_marker():
    MARKERS["disc"](page := cluttered())
    rosette(page, AT + 55, 40)
    assert find_markers(photographed(page, np.random.default_rng(0))[0]) == []
