"""Roots whose tips the network has not marked, from maps that are otherwise perfect."""

import cv2
import numpy as np
import pytest

from lpipe.vision.plant.network import Map
from lpipe.vision.plant.polylines import length, unit
from lpipe.vision.plant.tracing import axes_in
from lpipe.vision.plant.views import View

BASE, SIDE = 60 + 10j, 120


def traced(*roots):
    """The axis of some straight roots, each given by its start, its tip and its width."""
    maps = np.zeros((SIDE, SIDE, len(Map)), np.float32)
    for start, tip, width in roots:
        ends = [(round(point.real), round(point.imag)) for point in (start, tip)]
        body, line = (cv2.line(np.zeros((SIDE, SIDE)), *ends, 1, w) > 0 for w in (width, 1))
        way = unit(tip - start)
        maps[body, Map.RIGHT], maps[body, Map.DOWN] = way.real, way.imag
        maps[body, Map.ROOT] = maps[line, Map.LINE] = 1
    maps[..., Map.GROUND] = 1 - maps[..., Map.ROOT]
    view = View.of(np.s_[0:SIDE, 0:SIDE], np.zeros((SIDE, SIDE, 3), np.uint8), maps)
    [[axis]] = axes_in(view, np.array([BASE]))
    return axis


@pytest.mark.parametrize("width", [3, 6, 10])
@pytest.mark.parametrize("tip", [60 + 40j, 60 + 70j, 82 + 66j])
def test_a_root_does_not_fold_back_at_its_end(tip, width):
    root = traced((BASE, tip, width))
    assert root.tip_count == 1
    assert length(root.curve) == pytest.approx(abs(tip - BASE) + width / 2, abs=3)


def test_an_end_that_was_led_to_the_edge_is_not_traced_again():
    assert traced((BASE, 60 + 90j, 3), (60 + 40j, 45 + 55j, 2)).tip_count == 2
