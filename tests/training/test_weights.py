"""The shipped weights, on generated scenes of a series that they were not trained on."""

import numpy as np
import pytest

from lpipe.vision.plant.network import Map, maps_of
from training import targets
from training.scenes import SERIES, make_scene

UNSEEN = 77 * SERIES


@pytest.fixture(scope="module")
def pairs():
    """The true maps and the network's, shaped (scene, row, column, map)."""
    scenes = [make_scene(UNSEEN + seed, targets.SIDE) for seed in range(80)]
    true = np.array([targets.maps_of(scene).transpose(1, 2, 0) for scene in scenes])
    return true, np.array([maps_of(scene.pixels) for scene in scenes])


def dice(a, b):
    return 2 * (a & b).sum() / (a.sum() + b.sum())


def test_plants_are_told_from_the_ground(pairs):
    true, found = (maps[..., Map.GROUND] < 0.5 for maps in pairs)
    has_plant = true.any(axis=(1, 2))
    assert np.median([*map(dice, true[has_plant], found[has_plant])]) > 0.85
    assert found[~has_plant].mean() < 0.01


def test_roots_are_told_from_shoots_and_organs_point_the_right_way(pairs):
    true, found = pairs
    both = (true[..., Map.GROUND] < 0.5) & (found[..., Map.GROUND] < 0.5)
    assert np.mean((true[both, Map.ROOT] > 0.5) == (found[both, Map.ROOT] > 0.5)) > 0.93
    assert np.mean((true[both, Map.RIGHT :] * found[both, Map.RIGHT :]).sum(axis=1) > 0) > 0.88


@pytest.mark.parametrize(("mark", "least"), [(Map.CORE, 0.6), (Map.LINE, 0.5), (Map.TIP, 0.3)])
def test_marks_lie_where_they_should(pairs, mark, least):
    assert dice(*(maps[..., mark] > 0.4 for maps in pairs)) > least


def test_tiles_join_without_a_seam(monkeypatch):
    pixels = make_scene(UNSEEN, 256).pixels
    whole = maps_of(pixels)
    monkeypatch.setattr("lpipe.vision.plant.network.TILE", 128)
    assert (
        np.mean((maps_of(pixels)[..., Map.GROUND] < 0.5) != (whole[..., Map.GROUND] < 0.5)) < 0.01
    )
